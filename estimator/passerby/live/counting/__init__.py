"""Runs the report's models on the day so far, in bounded memory."""
