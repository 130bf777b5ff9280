"""Helpers that word messages."""

import re
import shlex
from collections.abc import Iterable


def shell_words(arguments: Iterable[str]) -> str:
    """Write arguments so that they can be pasted into the user's shell."""
    return shlex.join(arguments)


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


def near_names(name: str, known: Iterable[str]) -> str:
    """Word a sentence that lists the known names most like `name`, if there are any."""
    import difflib

    by_folded = {candidate.casefold(): candidate for candidate in known}
    words = re.findall(r"\w+", name.casefold())
    near = [key for key in by_folded if words and all(word in key for word in words)]
    near += difflib.get_close_matches(name.casefold(), by_folded, n=5, cutoff=0.55)
    names = [quoted(by_folded[key]) for key in dict.fromkeys(near)]
    return f" Near names: {listing(names, 10)}." if names else ""
