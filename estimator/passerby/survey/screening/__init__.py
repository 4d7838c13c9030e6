"""Which addresses are people's, and how long they last."""
