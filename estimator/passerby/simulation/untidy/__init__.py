"""What real sites have and a tidy day lacks. Each part is laid over a day that is already drawn."""
