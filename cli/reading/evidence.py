"""Weigh whether a row is names. Messages may quote only one that is, as they end up in logs."""

import re
from collections.abc import Sequence

from hscore.scorers.engine import normalise

_COLUMNS_WEIGHED = 200
_ROWS_WEIGHED = 30
_NUMBER = re.compile(r"[-+\u2212]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?%?")
_PERSONAL = re.compile(  # a date, a time, an address for mail, or a long number such as a phone's
    r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}(?:[ T].*)?|\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?\d{2,4}"
    r"|\d\d?:\d\d.*|\S+@\S+\.\w+|\+?[\d ()-]{7,}"
)
_NO_ANSWER = ("", "na", "nan", "null", "none", "unk", "unknown", "missing", "refused")
_USUAL_NAME = re.compile(r"(?:record|patient|subject|respondent)?id|name|age|sex|gender|date|visit")


def values_among(cells: Sequence[str]) -> int:
    """Count the cells that are numbers, dates or the like."""
    texts = map(str.strip, cells)
    return sum(bool(_NUMBER.fullmatch(text) or _PERSONAL.fullmatch(text)) for text in texts)


def reads_as_names(row: Sequence[str], below: Sequence[Sequence[str]], recognised: int) -> bool:
    """`recognised` counts the row's cells that the command knows as names."""
    if recognised > 2 and not any(_PERSONAL.fullmatch(cell) for cell in row[:_COLUMNS_WEIGHED]):
        return True
    like_names, like_data = recognised * (recognised > 1), 0
    for at, cell in enumerate(map(str.strip, row[:_COLUMNS_WEIGHED])):
        if _PERSONAL.fullmatch(cell):
            return False
        column = [r[at].strip() for r in below[:_ROWS_WEIGHED] if at < len(r) and r[at].strip()]
        if _is_like(cell, column):
            like_data += 1
        elif normalise(cell) not in _NO_ANSWER:
            like_names += _stands_apart(cell, column)
    # Some headers hold a few years or item numbers, and some rows a few words among the numbers.
    return like_names > 3 * like_data and like_names * 4 > min(len(row), 8)


def _is_like(cell: str, column: Sequence[str]) -> bool:
    """Say whether a cell could be one of those below it: the same, or the same but for digits."""
    shapes = {re.sub(r"\d", "0", other) for other in column}
    return bool(_NUMBER.fullmatch(cell)) or re.sub(r"\d", "0", cell) in shapes


def _stands_apart(cell: str, column: Sequence[str]) -> bool:
    """Say whether a cell is a usual name, or a word over numbers, or over a few repeated words."""
    over_values = values_among(column) * 2 > len(column)
    over_categories = len(column) > 3 and len(set(column)) * 2 <= len(column)
    return over_values or over_categories or bool(_USUAL_NAME.fullmatch(normalise(cell)))
