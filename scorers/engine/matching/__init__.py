"""Decide which column plays each role."""
