"""Plans for an open site, whose probes stand on posts."""
