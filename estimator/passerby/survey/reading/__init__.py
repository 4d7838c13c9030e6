"""The first step of loading: every input file, read as the user asked."""
