"""Carry out a plan: check the file, compute the scores and write the notes."""
