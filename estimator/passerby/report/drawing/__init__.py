"""Charts and maps, for the page and as files."""
