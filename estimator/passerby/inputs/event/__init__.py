"""The event file, and the outlines and counts that it points to."""
