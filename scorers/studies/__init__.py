"""What `change`, `qaly` and `impact` share: reading a scored file's people, visits and scores."""

from collections.abc import Sequence


def names_in(names: str | Sequence[str] | None) -> list[str]:
    """Take one column's name, or several."""
    return [names] if isinstance(names, str) else list(names or ())
