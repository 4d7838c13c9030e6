"""Prepares, checks, collects and erases all of an event's probes from one laptop."""
