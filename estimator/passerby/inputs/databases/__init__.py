"""Readers of SQLite files, one a format."""
