"""Means, intervals, quartiles and groups, gathered batch by batch."""
