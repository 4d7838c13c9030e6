"""A capture file in place of a radio."""
