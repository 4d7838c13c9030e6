"""An input before its format is known: its bytes, its folder and how to read it."""
