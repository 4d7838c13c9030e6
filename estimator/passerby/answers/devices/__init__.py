"""All devices, rotating or not: how many came, how many were present, and for how long."""
