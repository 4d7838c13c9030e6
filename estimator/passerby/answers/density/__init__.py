"""Where the crowd was: `density`."""
