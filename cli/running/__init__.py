"""Carry out a command line: which files, in what order, and what became of each."""
