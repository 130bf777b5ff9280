"""Summarise a run: tally its scores, and show them on a terminal or as JSON."""
