"""The hub: the probes and the count, while the event is going on."""
