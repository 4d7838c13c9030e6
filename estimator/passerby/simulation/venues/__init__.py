"""The places where simulated events are held, and how people use them."""
