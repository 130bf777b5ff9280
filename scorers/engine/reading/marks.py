"""Settle whether `1,234` is a decimal or a thousand, by the column's unambiguous cells."""

import re

import polars as pl

_EITHER_WAY = r"[1-9][0-9]{0,2}([.,])[0-9]{3}"
EITHER_WAY = re.compile(_EITHER_WAY)
_OTHER = {".": ",", ",": "."}
# A last mark with digits after it is decimal, and a repeated one shows that the other is.
_TELLS = {
    mark: rf"^[+-]?(?:[0-9 '{other}]*[{mark}][0-9]+(?:[eE][+-]?[0-9]+)?"
    rf"|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{2,}})$"
    for mark, other in _OTHER.items()
}


def marks_shown(cells: pl.Series, among: str = ".,") -> set[str]:
    """Give the marks that some cell can only be using as its decimal mark."""
    if cells.dtype != pl.String or not among:
        return set()
    text = cells.filter(cells.str.contains(f"[{among}]")).str.strip_chars()
    text = text.filter(~text.str.contains(f"^[+-]?{_EITHER_WAY}$"))
    return {mark for mark in among if text.str.contains(_TELLS[mark]).any()}


class DecimalMarks:
    """What one column has shown so far. Some exports use both marks for decimals."""

    def __init__(self) -> None:
        self.shown: set[str] = set()
        self.thousands: set[str] = set()  # the marks that were read as grouping digits

    def learn(self, cells: pl.Series) -> bool:
        """Say whether the cells showed anything new."""
        new = marks_shown(cells, "".join(_OTHER.keys() - self.shown))
        self.shown |= new
        return bool(new)

    def decimal_for(self, mark: str) -> str | None:
        """Give the decimal mark by which to read a cell that holds `mark` before three digits."""
        if mark in self.shown:
            return mark
        if self.shown:
            self.thousands.add(mark)
            return _OTHER[mark]
        return None

    @property
    def contradicted(self) -> bool:
        """Say whether a mark that was read as thousands later proved to be decimal too."""
        return bool(self.thousands & self.shown)
