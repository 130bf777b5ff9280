"""Condition impacts, as tables and forest plots for people."""

from collections.abc import Iterator, Mapping

import polars as pl

from hscore.scorers.engine.telling.exhibits import Chart, Grid, Note, Section
from hscore.scorers.engine.telling.formats import count, interval, number
from hscore.scorers.studies.groups import NO_EFFECT, small_groups, with_intervals

Lacks = Mapping[tuple[str, str], str | None]  # why a score and condition have no estimate

_MOST_BRIEF = 12
_MOST_CHARTED = 40
_MOST_TOGETHER = 4
_ALIKE = 4  # scores whose largest impacts are within this factor can share an axis


def brief(tables: Mapping[str, pl.DataFrame], lacks: Lacks, adjusted: str) -> Iterator[Grid | Note]:
    scores = _ranked(tables["impact"])
    shown = [own.head(_MOST_BRIEF) for own in scores[:_MOST_TOGETHER]]
    yield from (_impacts(own, lacks) for own in shown)
    if rest := len(tables["impact"]) - sum(map(len, shown)):
        yield Note(f"The output has {rest:,} more.")
    if "correlations" in tables:
        yield _correlations(tables["correlations"])
    yield from _answer(scores[0], adjusted)


def sections(tables: Mapping[str, pl.DataFrame], lacks: Lacks, adjusted: str) -> Iterator[Section]:
    scores = _ranked(tables["impact"])
    about = Note(
        f"Each impact is the difference between people with and without the condition, {adjusted}."
        " Other conditions are not allowed for, so impacts do not add up."
    )
    for own in scores:
        parts: list[Grid | Chart | Note] = [*_answer(own, adjusted), *_forest([own])]
        parts += [_impacts(own, lacks), about, *small_groups(own["n_with"])]
        yield Section(f"Impact on {own['score'][0]}", parts)
    sizes = [abs(own["effect"][0] or 0) for own in scores]
    if 1 < len(scores) <= _MOST_TOGETHER and 0 < max(sizes) <= _ALIKE * min(sizes):
        yield Section("The scores side by side", list(_forest(scores)))
    if "correlations" in tables:
        yield Section("Correlations between scores", [_correlations(tables["correlations"])])


def _ranked(impact: pl.DataFrame) -> list[pl.DataFrame]:
    size = pl.col("effect").abs()
    return [
        own.sort(size, descending=True, nulls_last=True, maintain_order=True)
        for own in impact.partition_by("score")
    ]


def _decimals(own: pl.DataFrame) -> int:
    return 2 if abs(own["effect"][0] or 0) >= 2 else 3


def _answer(own: pl.DataFrame, adjusted: str) -> Iterator[Note]:
    digits = _decimals(own)
    for row in own.drop_nulls("effect").head(1).rows(named=True):
        limits = interval(row["lower"], row["upper"], digits)
        yield Note(
            f"The largest impact on {row['score']} is that of {row['condition']}: "
            f"{number(row['effect'], digits)} (95%: {limits}), {adjusted}.",
            "lead",
        )


def _impacts(own: pl.DataFrame, lacks: Lacks) -> Grid:
    digits = _decimals(own)
    rows = [
        (
            *(condition, count(n), count(n_with), number(effect, digits)),
            lacks.get((score, condition)) or interval(lower, upper, digits),
        )
        for score, condition, n, n_with, effect, _, lower, upper in own.rows()
    ]
    heads = (f"impact on {own['score'][0]}", "n", "with it", "effect", "95% interval")
    return Grid(heads, rows, wraps=own["lower"].has_nulls())


def _forest(scores: list[pl.DataFrame]) -> Iterator[Chart]:
    shown = scores[0].drop_nulls("effect").head(_MOST_CHARTED).select("condition")
    marks = [
        with_intervals(
            shown.join(own, "condition", "left", maintain_order="left"),
            "effect",
            own["score"][0] * (len(scores) > 1),
            colour,
        )
        for colour, own in enumerate(scores)
    ]
    if len(shown):
        name = scores[0]["score"][0] if len(scores) == 1 else "each score"
        x_label = f"difference in {name}, with its 95% interval"
        yield Chart(
            f"Impact on {name}", [NO_EFFECT, *marks], x_label, rows=list(shown["condition"])
        )


def _correlations(table: pl.DataFrame) -> Grid:
    rows = [(a, b, count(n), number(r), number(rho)) for a, b, n, r, rho in table.rows()]
    return Grid(("score", "with", "n", "Pearson", "Spearman"), rows, left=(0, 1))
