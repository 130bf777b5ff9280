"""Change in scores, as tables and charts for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from hscore.scorers.change.cohort import ALL, Cohort
from hscore.scorers.change.paired import REASONS
from hscore.scorers.engine.telling.exhibits import Chart, Grid, Note, Section
from hscore.scorers.engine.telling.formats import count, interval, number, share_of
from hscore.scorers.studies.groups import NO_EFFECT, small_groups, with_intervals

_MOST_BRIEF = 14  # rows of one table
_MOST_ANSWERS = 3
_MOST_CHARTED = 40
_MOST_SERIES = 6


def brief(tables: Mapping[str, pl.DataFrame]) -> Iterator[Grid | Note]:
    for lost in tables["left_out"].partition_by("score")[:_MOST_ANSWERS]:
        if lost["n"].sum():
            yield _left_out(lost if len(lost) <= _MOST_BRIEF * len(REASONS) else _pooled(lost))
    for own in _scores(tables):
        shown = own if len(own) <= _MOST_BRIEF else own.filter(group=ALL)
        yield _brief_changes(shown)
        if "improved" in own.columns:
            yield _directions(shown, ("improved", "worsened"))
    if len(shown) < len(own):
        yield Note(f"The output has {own['group'].n_unique() - 1:,} groups too.")


def answers(tables: Mapping[str, pl.DataFrame]) -> list[Note]:
    return [note for own in _scores(tables)[:_MOST_ANSWERS] for note in _answer(own)]


def sections(tables: Mapping[str, pl.DataFrame], by: str) -> Iterator[Section]:
    about = Note(
        "Means (SD) are of the people with both scores. SRM, the standardised response mean, is "
        "the change over its SD; the effect size is the change over the SD before."
    )
    for own in _scores(tables):
        counted = [name for name in ("rose", "same", "fell", "improved", "worsened") if name in own]
        parts: list[Grid | Chart | Note] = [*_answer(own), _chart(own, by), _changes(own), about]
        parts += [_directions(own, counted), *small_groups(own["pairs"])]
        yield Section(f"Change in {own['score'][0]}", parts)


def left_out(table: pl.DataFrame) -> Section:
    risk = Note(
        "Only people with both scores are compared. That can be biased, as people who miss visits "
        "are often in worse health."
    )
    return Section("People left out", [*map(_left_out, table.partition_by("score")), risk])


def spoken(tables: Mapping[str, pl.DataFrame], cohort: Cohort) -> dict[str, pl.DataFrame]:
    """Give the tables with their visits in words."""
    words = {visit: cohort.spoken(visit) for visit in cohort.places or ()}
    visits = pl.col("before", "after").replace(words) if words else pl.col("before")
    return {name: table.with_columns(visits) for name, table in tables.items()}


def labelled(table: pl.DataFrame) -> Iterator[tuple[str, dict[str, Any]]]:
    """Name each row by its visits and its group, or by whichever of the two varies."""
    is_grouped, has_visits = (table["group"] != ALL).any(), table["after"].n_unique() > 1
    for row in table.rows(named=True):
        if not is_grouped:
            yield f"{row['before']} to {row['after']}", row
        else:
            yield f"{row['after']}: " * has_visits + row["group"], row


def blocks(table: pl.DataFrame, size: int) -> Iterator[tuple[str, dict[str, Any], list[int]]]:
    """Take a table's counts `size` rows at a time, each block with its label and first row."""
    counts = table["n"].to_numpy().reshape(-1, size).tolist()
    for (label, row), own in zip(labelled(table.gather_every(size)), counts, strict=True):
        yield label, row, own


def _scores(tables: Mapping[str, pl.DataFrame]) -> list[pl.DataFrame]:
    return tables["change"].partition_by("score")


def _decimals(own: pl.DataFrame) -> int:
    """Give utilities three decimals, and scores on a wider scale two."""
    return 2 if (own.select(pl.col("before_mean").abs().max()).item() or 0) >= 5 else 3


def _answer(own: pl.DataFrame) -> list[Note]:
    overall, digits = own.filter(pl.col("pairs") > 0, group=ALL), _decimals(own)
    digits += digits == 3
    return [
        Note(
            f"From {row['before']} to {row['after']}, {row['score']} changed by "
            f"{'+' * (round(row['change'], digits) > 0)}{number(row['change'], digits)} "
            f"(95%: {interval(row['lower'], row['upper'], digits)}) in {row['pairs']:,} "
            f"{'person' if row['pairs'] == 1 else 'people'}.",
            "lead",
        )
        for row in overall.tail(1).rows(named=True)
    ]


def _brief_changes(own: pl.DataFrame) -> Grid:
    digits = _decimals(own)
    rows = [
        (
            label,
            count(row["pairs"]),
            *(number(row[name], digits) for name in ("before_mean", "after_mean", "change")),
            interval(row["lower"], row["upper"], digits),
            number(row["response_mean"], 2),
        )
        for label, row in labelled(own)
    ]
    heads = (own["score"][0], "pairs", "before", "after", "change", "95% interval", "SRM")
    return Grid(heads, rows)


def _changes(own: pl.DataFrame) -> Grid:
    digits = _decimals(own)
    pairs = (("before_mean", "before_sd"), ("after_mean", "after_sd"), ("change", "change_sd"))
    rows = [
        (
            label,
            count(row["pairs"]),
            *(f"{number(row[mean], digits)} ({number(row[sd], digits)})" for mean, sd in pairs),
            interval(row["lower"], row["upper"], digits),
            *(number(row[name], 2) for name in ("response_mean", "effect_size")),
        )
        for label, row in labelled(own)
    ]
    heads = ("", "pairs", "before", "after", "change", "95% interval", "SRM", "effect size")
    return Grid(heads, rows)


def _directions(own: pl.DataFrame, names: Sequence[str]) -> Grid:
    rows = [
        (label, *(share_of(row[name], row["pairs"]) for name in names))
        for label, row in labelled(own)
    ]
    return Grid(("people", *names), rows, wraps=True)


def _chart(own: pl.DataFrame, by: str) -> Chart:
    title = f"Change in {own['score'][0]}"
    x_label = f"mean change from {own['before'][0]}, with its 95% interval"
    if not by:
        own = own.tail(_MOST_CHARTED)
        marks = [NO_EFFECT, with_intervals(own, "change")]
        return Chart(title, marks, x_label, rows=list(own["after"]))
    visits = own.partition_by("after")[-_MOST_SERIES:]
    # Of many groups, the largest are drawn, in their own order.
    largest = visits[-1]["pairs"].arg_sort(descending=True).head(_MOST_CHARTED).sort()
    marks = [
        with_intervals(visit[largest], "change", visit["after"][0] * (len(visits) > 1), colour)
        for colour, visit in enumerate(visits)
    ]
    y_label = by if len(largest) == len(visits[-1]) else f"{by}: the largest groups"
    return Chart(title, [NO_EFFECT, *marks], x_label, y_label, list(visits[-1]["group"][largest]))


def _pooled(lost: pl.DataFrame) -> pl.DataFrame:
    keys = ("score", "before", "after", "reason")
    totals = lost.group_by(keys, maintain_order=True).agg(pl.sum("people", "n"))
    return totals.with_columns(group=pl.lit(ALL))


def _left_out(lost: pl.DataFrame) -> Grid:
    rows = [
        (label, count(row["people"]), share_of(sum(own), row["people"]), *map(count, own))
        for label, row, own in blocks(lost, len(REASONS))
    ]
    return Grid((lost["score"][0], "people", "left out", "no before", "no after", "neither"), rows)
