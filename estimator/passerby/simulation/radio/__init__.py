"""What simulated devices send, and what of it a probe hears."""
