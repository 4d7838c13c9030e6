"""Rows from SQLite files, sound or damaged."""
