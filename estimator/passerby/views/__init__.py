"""Results as a notebook shows them: tables, summaries and plots. Knows no result by class."""
