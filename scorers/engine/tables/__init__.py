"""Small tables that are read whole, in which any bad cell is an error."""
