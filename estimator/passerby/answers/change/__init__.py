"""This time against last time, from two saved results."""
