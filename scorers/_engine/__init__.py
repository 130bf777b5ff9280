"""What all scorers share: match columns to roles, read cells, check the file, write notes."""
