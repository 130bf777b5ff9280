"""A trial's QALYs, as tables and charts for people."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from hscore.scorers.engine.telling.exhibits import Brief, Chart, Grid, Mark, Note, Section
from hscore.scorers.engine.telling.formats import ABSENT, count, interval, number, share_of
from hscore.scorers.qaly.area import REASONS
from hscore.scorers.studies.cells import Codes, Floats
from hscore.scorers.studies.groups import NO_EFFECT, small_groups, with_intervals
from hscore.scorers.studies.visits import PER_YEAR

_MODELS = {"unadjusted": "unadjusted", "baseline_adjusted": "adjusted"}
_MOST_CHARTED = 8
_MOST_ANSWERS = 3


def brief(tables: Mapping[str, pl.DataFrame], span: str) -> Brief:
    arms = [_differences(tables["arms"], in_full=False)] if "arms" in tables else []
    lost = [_left_out(tables["left_out"])] if tables["left_out"]["n"].sum() else []
    return [*lost, _means(tables["means"]), *arms, *_answers(tables, span)]


def sections(
    tables: Mapping[str, pl.DataFrame], span: str, unit: str, qaly: Floats, group: Codes
) -> Iterator[Section]:
    means = tables["means"]
    yield Section("QALYs", [*_answers(tables, span), _means(means), *small_groups(means["n"])])
    if "arms" in tables:
        about = Note("Report the adjusted difference: it allows for baseline utility.")
        shown = _differences_chart(tables["arms"]), _differences(tables["arms"], in_full=True)
        yield Section("Difference between arms", [*shown, about])
    about = Note(
        "Means with 95% intervals, among the people who have a QALY. Utilities between visits are "
        "read from each person's line, and the dead count as 0. They are not discounted."
    )
    charts = _curves_chart(tables["curves"], unit), _spread_chart(means["arm"], qaly, group)
    yield Section("Mean utility over time", [charts[0], _curves(tables["curves"], unit), about])
    yield Section("Spread of QALYs", [charts[1]])
    risk = Note(
        "Complete cases and carrying forward can both be biased, as people who miss visits are "
        "often in worse health. Compare the three rules for missed visits."
    )
    yield Section("People left out", [_left_out(tables["left_out"]), risk])


def _answers(tables: Mapping[str, pl.DataFrame], span: str) -> Iterator[Note]:
    if "arms" not in tables:
        own = tables["means"].row(0, named=True)
        limits = interval(own["lower"], own["upper"])
        yield Note(f"Over {span}, the mean is {number(own['qaly'])} QALYs (95%: {limits}).", "lead")
        return
    adjusted = tables["arms"].filter(model="baseline_adjusted").drop_nulls("difference")
    for own in adjusted.head(_MOST_ANSWERS).rows(named=True):
        yield Note(
            f"Over {span}, {own['arm']} differs from {own['reference']} by "
            f"{number(own['difference'], 4)} QALYs "
            f"(95%: {interval(own['lower'], own['upper'], 4)}), adjusted for baseline utility.",
            "lead",
        )


def _means(means: pl.DataFrame) -> Grid:
    rows = [
        (arm, count(n), count(deaths), *map(number, figures), interval(lower, upper))
        for arm, n, deaths, *figures, lower, upper in means.rows()
    ]
    heads = ("arm", "n", "deaths", "baseline", "QALYs", "SD", "95% interval")
    shown = [at for at in range(len(heads)) if at != 2 or means["deaths"].sum()]
    return Grid([heads[at] for at in shown], [[row[at] for at in shown] for row in rows])


def _differences(arms: pl.DataFrame, in_full: bool) -> Grid:
    rows = [
        (
            *(own["arm"], _MODELS[own["model"]], number(own["difference"], 4)),
            interval(own["lower"], own["upper"], 4),
            *([number(own["se"], 4), count(own["df"])] if in_full else []),
            ABSENT if own["p"] is None else "<0.001" if own["p"] < 0.001 else number(own["p"]),
        )
        for own in arms.rows(named=True)
    ]
    heads = [f"against {arms['reference'][0]}", "model", "difference", "95% interval"]
    heads += ["SE", "df", "p"] if in_full else ["p"]
    return Grid(heads, rows, left=(0, 1), strong=1 if len(rows) == 2 else None)


def _left_out(left_out: pl.DataFrame) -> Grid:
    rows = []
    for own in left_out.partition_by("arm"):
        people, lost = own["people"][0], int(own["n"].sum())
        rows.append((own["arm"][0], count(people), share_of(lost, people), *map(count, own["n"])))
    return Grid(("arm", "people", "left out", *REASONS), rows)


def _differences_chart(arms: pl.DataFrame) -> Chart:
    arms = arms.sort("arm", maintain_order=True)
    return Chart(
        "Difference in QALYs",
        [NO_EFFECT, with_intervals(arms, "difference")],
        f"difference in QALYs from {arms['reference'][0]}, with its 95% interval",
        rows=[f"{arm}, {_MODELS[model]}" for arm, model in arms.select("arm", "model").rows()],
    )


def _curves_chart(curves: pl.DataFrame, unit: str) -> Chart:
    marks = [
        Mark(
            "dashes" if colour % 2 else "dots",
            (own["years"] * PER_YEAR[unit]).to_list(),
            own["utility"].to_list(),
            own["lower"].to_list(),
            own["upper"].to_list(),
            label=f"{own['arm'][0]} (n = {own['n'][0]:,})",
            colour=colour,
        )
        for colour, own in enumerate(curves.partition_by("arm")[:_MOST_CHARTED])
    ]
    return Chart(
        "Mean utility over time", marks, f"{unit}s from baseline", "mean utility", height=3.4
    )


def _curves(curves: pl.DataFrame, unit: str) -> Grid:
    arms = curves.partition_by("arm")[:_MOST_CHARTED]
    columns = [[f"{years * PER_YEAR[unit]:.4g}" for years in arms[0]["years"]]]
    for own in arms:
        figures = own.select("utility", "lower", "upper").rows()
        columns.append([f"{number(mean)} ({interval(*limits)})" for mean, *limits in figures])
    return Grid([unit, *(own["arm"][0] for own in arms)], list(zip(*columns, strict=True)))


def _spread_chart(names: pl.Series, qaly: Floats, group: Codes) -> Chart:
    known = ~np.isnan(qaly)
    edges = np.histogram_bin_edges(qaly[known].round(6), 20)
    marks = []
    for at, name in enumerate(names.head(_MOST_CHARTED)):
        counts = np.histogram(qaly[known & (group == at)].round(6), edges)[0]
        shares = (counts / max(counts.sum(), 1)).tolist()
        marks.append(Mark("bars", edges.tolist(), shares, label=name, colour=at))
    return Chart("Distribution of QALYs", marks, "QALYs", "share of the arm", percent="y")
