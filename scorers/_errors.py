"""The mistakes a user can make, and helpers that word them."""

import re
from collections.abc import Iterable, Sequence


class HscoreError(ValueError):
    """A user's mistake. The message names the place, the cause and the fix."""


class InputError(HscoreError):
    """The data cannot be scored safely."""


class UsageError(HscoreError):
    """The options are wrong, whatever the data."""


class SideTableError(InputError):
    """A fault in the table that an option such as `--weights` supplies."""

    def __init__(self, option: str, fault: str) -> None:
        super().__init__(f"{option}: {fault}")
        self.option = option
        self.fault = fault


class HscoreWarning(UserWarning):
    """The data were scored, but something in them needs a look."""


def shorten(text: str, limit: int = 60) -> str:
    return text if len(text) <= limit else text[: limit - 3] + "..."


def quoted(text: str) -> str:
    return f'"{shorten(text, 90)}"'


def listing(items: Iterable[str], limit: int = 12) -> str:
    items = list(items)
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def require_choice(option: str, value: str | None, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise UsageError(f"{option} takes {listing(choices)}, not {quoted(str(value))}.")


def require_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UsageError(f"{option} takes a number from {low:,} to {high:,}, not {value:,}.")


def near_names(name: str, known: Iterable[str]) -> str:
    """Word a sentence that lists the known names most like `name`, if there are any."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    words = re.findall(r"\w+", name.casefold())
    near = [key for key in by_folded if words and all(word in key for word in words)]
    near += difflib.get_close_matches(name.casefold(), by_folded, n=5, cutoff=0.55)
    names = [quoted(by_folded[key]) for key in dict.fromkeys(near)]
    return f" Near names: {listing(names, 10)}." if names else ""
