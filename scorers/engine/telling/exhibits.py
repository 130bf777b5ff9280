"""Tables and charts for people, described and not drawn. They hold aggregates only."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any, Literal

from hscore.scorers.engine.telling import formats

Numbers = Sequence[float | None]


@dataclass(frozen=True)
class Bar:
    """A cell of a terminal's table, filled to a share of the longest bar."""

    share: float


@dataclass(frozen=True)
class Stack:
    """A cell of a terminal's table, split into shares from the mildest to the worst."""

    shares: Sequence[float]


@dataclass(frozen=True)
class Grid:
    heads: Sequence[str]
    rows: Sequence[Sequence[str | Bar | Stack]]
    left: Sequence[int] = (0,)  # the columns of words; the others are numbers
    strong: int | None = None  # the row that matters most
    wraps: bool = False  # whether numbers may take two lines on a narrow terminal

    @classmethod
    def of(cls, records: Sequence[Mapping[str, Any]]) -> "Grid":
        """Show a table as it is."""
        first = records[0] if records else {}
        words = [at for at, value in enumerate(first.values()) if isinstance(value, str)]
        return cls(list(first), [list(map(formats.cell, row.values())) for row in records], words)


@dataclass(frozen=True)
class Mark:
    """One series. In a chart with `rows`, `x` has a value for each row and `y` is not used.

    kind    draws
    points  dots, with `lower` to `upper` as whiskers
    line    a line; `dots` and `dashes` are lines through marked points, with whiskers
    bars    with `rows`, bars, stacked on those before; else a histogram whose edges are `x`
    rule    a line across the chart at each `x`; `cutoff` is a dashed one
    cloud   dots whose areas go by `sizes`
    """

    kind: Literal["points", "line", "dots", "dashes", "bars", "rule", "cutoff", "cloud"]
    x: Numbers
    y: Numbers = ()
    lower: Numbers = ()
    upper: Numbers = ()
    sizes: Sequence[float] = ()
    label: str = ""  # for the legend
    colour: int = 0  # a place in the palette
    shades: Sequence[float] = ()  # in its place, from 0 (grey) to 1 (dark): one, or one a row


@dataclass(frozen=True)
class Chart:
    title: str  # for screen readers
    marks: Sequence[Mark]
    x_label: str = ""
    y_label: str = ""
    rows: Sequence[str] = ()  # names down the side
    ticks: Sequence[str] = ()  # names along the bottom, for x = 0, 1, 2 and so on
    size: Literal["wide", "half", "third"] = "wide"
    height: float = 0  # in inches, if not the usual
    x_range: Numbers = (None, None)
    y_range: Numbers = (None, None)
    percent: Literal["", "x", "y"] = ""  # the axis that shows shares


@dataclass(frozen=True)
class Note:
    text: str
    style: Literal["lead", "plain", "muted", "warning"] = "muted"  # a lead gives the answer


@dataclass(frozen=True)
class Section:
    """A part of a page. One inside another is kept whole when it is printed."""

    heading: str
    parts: Sequence["Grid | Chart | Note | Section"]


Brief = Sequence[Grid | Note]  # what a terminal shows


def levels_chart(title: str, counts: Mapping[str, Sequence[int]]) -> Chart:
    """Stack each row's shares at level 1, 2 and so on, darker for worse."""
    top = max(map(len, counts.values()))
    marks = [
        Mark(
            "bars",
            [own[level] / max(sum(own), 1) for own in counts.values()],
            label=f"level {level + 1}",
            shades=[level / (top - 1)],
        )
        for level in range(top)
    ]
    return Chart(title, marks, rows=list(counts), x_range=(0, 1), percent="x")


_KINDS = {kind.__name__: kind for kind in (Bar, Stack, Grid, Mark, Chart, Note, Section)}


def stored(exhibit: Any) -> Any:
    """Give exhibits as JSON can hold them."""
    if is_dataclass(exhibit):
        own = {name: stored(value) for name, value in vars(exhibit).items()}
        return {type(exhibit).__name__: own}
    is_many = isinstance(exhibit, Iterable) and not isinstance(exhibit, str)
    return [stored(part) for part in exhibit] if is_many else exhibit


def restored(data: Any) -> Any:
    if isinstance(data, dict):
        ((kind, own),) = data.items()
        return _KINDS[kind](**{name: restored(value) for name, value in own.items()})
    return [restored(part) for part in data] if isinstance(data, list) else data
