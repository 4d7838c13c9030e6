"""Ticket scans, turnstiles and tally apps, which become hand counts."""
