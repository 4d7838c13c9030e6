"""From addresses to devices and people."""
