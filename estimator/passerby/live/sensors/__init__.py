"""Sensors that only count, whose messages anyone on the broker could forge."""
