"""Each module's `PARTS` are functions that take a number of runs and print a table."""
