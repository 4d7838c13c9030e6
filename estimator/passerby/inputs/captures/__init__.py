"""Readers of packet captures, one a format."""
