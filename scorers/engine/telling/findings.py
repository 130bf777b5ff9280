"""Warnings and notices as data, with patients' cells kept apart from their text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Urgency = Literal["notice", "warning"]


class Cells(str):
    """A part of a message that quotes cells. Messages show it; pages, which get shared, do not."""


@dataclass(frozen=True)
class Finding:
    level: Urgency
    text: str  # quotes no cell
    flags: tuple[str, ...] = ()  # the arguments that the text advises
    cells: tuple[tuple[int, str], ...] = ()  # each quotation, after its place in the text

    def __str__(self) -> str:
        whole = self.text
        for place, quotation in reversed(self.cells):
            whole = whole[:place] + quotation + whole[place:]
        return whole

    def led_by(self, words: str) -> "Finding":
        cells = tuple((place + len(words), quotation) for place, quotation in self.cells)
        return Finding(self.level, words + self.text, self.flags, cells)


def warning(*parts: str, flags: Iterable[str] = ()) -> Finding:
    """Something that may make the results wrong. It is shown even under --quiet."""
    return _joined("warning", parts, flags)


def notice(*parts: str, flags: Iterable[str] = ()) -> Finding:
    """A choice that was made, or a count."""
    return _joined("notice", parts, flags)


def _joined(level: Urgency, parts: Iterable[str], flags: Iterable[str]) -> Finding:
    text, cells = "", []
    for part in parts:
        if isinstance(part, Cells):
            cells.append((len(text), str(part)))
        else:
            text += part
    return Finding(level, text, tuple(flags), tuple(cells))
