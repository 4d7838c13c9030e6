"""A first event file, for `passerby init`."""
