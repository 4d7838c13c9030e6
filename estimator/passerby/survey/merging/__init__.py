"""Many recordings made one: each scan once, on one clock, with its position."""
