"""From input files to one survey. `load` runs the steps in order; each has a folder."""
