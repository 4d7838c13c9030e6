"""How many were present, and when: `timeline`."""
