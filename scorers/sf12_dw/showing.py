"""The page's picture of the curve, over the sums that the file holds."""

from collections.abc import Mapping

import polars as pl

from hscore.scorers.engine.telling.exhibits import Chart, Mark, Note, Section
from hscore.scorers.sf12_dw.curve import Curve

BIN = "sf12_bin"
BIN_WIDTH = 2

_FIRST, _LAST = 30, 130
_MOST_STATES_DRAWN = 200
_X_LABEL = "PCS + MCS"


def tabulate(
    mapping: Curve, counts: Mapping[str, pl.DataFrame]
) -> tuple[dict[str, pl.DataFrame], list[Section]]:
    sums = pl.int_range(4 * _FIRST, 4 * _LAST + 1, eager=True) / 4
    marks = [Mark("line", sums.to_list(), mapping.weights(sums).round(4).to_list(), label="curve")]
    if len(mapping.states) <= _MOST_STATES_DRAWN:
        x, y = mapping.states["sf12"].to_list(), mapping.states["dw"].to_list()
        marks.insert(0, Mark("cloud", x, y, label="states it was fitted to", colour=1))
    ends = (_FIRST, _LAST)
    curve = Chart(
        "The curve", marks, _X_LABEL, "disability weight", x_range=ends, y_range=(-0.03, 1.03)
    )
    bars = [
        _histogram(own.drop_nulls(), name, at)
        for at, (name, own) in enumerate(counts.items())
        if own[BIN].count()
    ]
    people = Chart(
        "The sums in this file",
        bars,
        _X_LABEL,
        "share of rows",
        height=1.7,
        x_range=ends,
        percent="y",
    )
    lowest = mapping.states["sf12"].sort()[0]
    about = Note(
        f"Below {lowest:.1f}, the lowest state's sum, the curve is extrapolated. The bars are "
        f"unweighted, and the outer ones take in all sums beyond {_FIRST} and {_LAST}."
    )
    return {}, [Section("From scores to weights", [curve, people, about])]


def _histogram(counts: pl.DataFrame, name: str, colour: int) -> Mark:
    first, end = _FIRST // BIN_WIDTH, _LAST // BIN_WIDTH
    found = dict(counts.group_by(pl.col(BIN).clip(first, end - 1)).agg(pl.col("n").sum()).rows())
    shares = [found.get(at, 0) / sum(found.values()) for at in range(first, end)]
    return Mark(
        "bars", list(range(_FIRST, _LAST + 1, BIN_WIDTH)), shares, label=name, colour=colour
    )
