"""A file for each kind of evidence about the crowd."""
