"""Text, numbers, dates, rows, packets and pages, as people and programs save them."""
