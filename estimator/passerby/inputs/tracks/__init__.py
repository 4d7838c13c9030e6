"""Readers of GPS tracks, one a format."""
