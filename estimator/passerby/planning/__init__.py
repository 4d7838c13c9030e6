"""How much surveying a precision needs: `plan`."""
