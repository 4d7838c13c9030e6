"""People through gates and lines, from addresses that need not last."""
