"""The manual's measured tables, which a full run of a benchmark rewrites."""
