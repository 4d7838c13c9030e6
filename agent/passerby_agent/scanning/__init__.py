"""One scan after another: the schedule, the scan itself, its fix and its clocks."""
