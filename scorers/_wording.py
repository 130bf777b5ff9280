"""Helpers that word messages."""

import os
import re
import shlex
import sys
from collections.abc import Iterable


def shell_words(arguments: Iterable[str]) -> str:
    """Write arguments so that they can be pasted into the user's shell."""
    platform: str = sys.platform
    if platform != "win32" or "MSYSTEM" in os.environ:  # Git Bash sets that
        return shlex.join(arguments)
    words: list[str] = []
    for argument in arguments:
        if not argument and words and words[-1].startswith("--"):
            words[-1] += "="  # Windows PowerShell drops an empty argument
        else:
            words.append(_windows_word(argument))
    return " ".join(words)


def _windows_word(argument: str) -> str:
    """Quote in the way that cmd.exe and PowerShell share, wherever there is one."""
    # PowerShell splits a bare -9.5 or -a:b in two.
    if re.fullmatch(r"(?!-[^-].*[.:])[\w\-./:\\=+]+", argument):
        return argument
    if "PROMPT" not in os.environ and re.search('["$`\u201c-\u201e]', argument):  # cmd.exe sets it
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", argument) + "'"
    inside = argument.replace('"', '""')
    if "PROMPT" in os.environ and argument.count("%") > 1:
        inside = inside.replace("%", '"^%"')
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", inside) + '"'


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
