"""What a run has to say, as plain data that a terminal, JSON or a page can render."""
