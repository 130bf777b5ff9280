"""A module for each command. Scorers are imported on use, so that --help needs no polars."""
