"""What `change`, `qaly` and `impact` share: reading a scored file's people, visits and scores."""
