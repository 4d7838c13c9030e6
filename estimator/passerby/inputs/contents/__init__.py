"""What readers give: a `Recording`, a `Track` or a `Tally`, and the ways to put one together."""
