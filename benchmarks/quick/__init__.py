"""Checks the headline figures on all the real data and about half of the simulated days."""
