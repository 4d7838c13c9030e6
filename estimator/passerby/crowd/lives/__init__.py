"""Devices present, from addresses that last only minutes. No address is linked to another."""
