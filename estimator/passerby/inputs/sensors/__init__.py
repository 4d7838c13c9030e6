"""Sensors that say how many devices they heard, and not which."""
