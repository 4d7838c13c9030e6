"""When the devices with a lasting address came and went, from the agents alone."""
