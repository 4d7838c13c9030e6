"""Gives out the aggregates: as pages, JSON, Prometheus metrics and MQTT messages."""
