"""From devices to people, through gates and hand counts."""
