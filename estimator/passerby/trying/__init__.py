"""A first trial in a room, with the laptop's own Bluetooth."""
