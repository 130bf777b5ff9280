"""Each module's `samples()` gives the names and texts of some sample files."""
