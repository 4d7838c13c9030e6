"""How many came: `estimate` and `compare`."""
