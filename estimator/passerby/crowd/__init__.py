"""Who came, left and was present: one fit, and one set of draws."""
