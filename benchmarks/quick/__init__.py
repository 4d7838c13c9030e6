"""Checks the headline figures on all the real data and the first few simulated days."""
