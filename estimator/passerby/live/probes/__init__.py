"""Receives what probes send, stores it, and tells how each of them is."""
