"""An outcome model's tables and charts for people."""

from collections.abc import Iterator

import polars as pl

from hscore.scorers.comorbidity.sampling import histogram_mark
from hscore.scorers.engine.telling.exhibits import Bar, Brief, Chart, Grid, Mark, Note, Section
from hscore.scorers.engine.telling.formats import interval, number, percent

_MOST_GROUPS = 40


def brief(estimates: pl.DataFrame, contributions: pl.DataFrame) -> Brief:
    rows = []
    for own in contributions.filter(approach="additive").partition_by("group"):
        changes = own.select(pl.col("percent_change").fill_null(0) / 100, "outcome")
        shares = sorted(changes.rows(), reverse=True)
        longest = shares[0][0] * 1.3 or 1
        rows += [(own["group"][0], name, percent(s), Bar(s / longest)) for s, name in shares[:12]]
    return [_estimates(estimates), Grid(("group", "outcome", "of additive", ""), rows, (0, 1, 3))]


def sections(
    estimates: pl.DataFrame, contributions: pl.DataFrame, simulated: pl.DataFrame
) -> Iterator[Section]:
    groups = estimates["group"].unique(maintain_order=True).to_list()
    rest = len(groups[_MOST_GROUPS:])
    notes = [Note(f"{rest} more groups are in this table only.")] if rest else []
    yield Section("Disability weight", [_estimates(estimates), *notes])
    for group in groups[:_MOST_GROUPS]:
        own, changes = estimates.filter(group=group), contributions.filter(group=group)
        charts = [_contributions_chart(changes.filter(approach="additive"))]
        if own["median"].count():
            charts.append(_simulation_chart(own, simulated.filter(group=group)))
        heading = "Contributions and simulation" + (f": {group}" if len(groups) > 1 else "")
        yield Section(heading, [*charts, _contributions(changes)])


def _estimates(estimates: pl.DataFrame) -> Grid:
    rows = [
        (group, approach, number(estimate, 4), number(median, 4), interval(lower, upper, 4))
        for group, approach, estimate, median, lower, upper in estimates.rows()
    ]
    return Grid(("group", "approach", "estimate", "median", "95% interval"), rows, (0, 1))


def _contributions(changes: pl.DataFrame) -> Grid:
    heads, columns = ["outcome"], [changes.filter(approach="additive")["outcome"].to_list()]
    for own in changes.partition_by("approach"):
        heads += [f"{own['approach'][0]} weight without it", "change, %"]
        columns.append([number(weight, 4) for weight in own["dw_without"]])
        columns.append([number(change, 1) for change in own["percent_change"]])
    return Grid(heads, list(zip(*columns, strict=True)))


def _contributions_chart(additive: pl.DataFrame) -> Chart:
    change = pl.col("percent_change").fill_null(0)
    largest = additive.with_columns(change).sort(-change, maintain_order=True).head(25)
    return Chart(
        "Each outcome's contribution",
        [Mark("bars", largest["percent_change"].to_list())],
        "% of the additive weight",
        rows=largest["outcome"].to_list(),
        size="half",
    )


def _simulation_chart(estimates: pl.DataFrame, simulated: pl.DataFrame) -> Chart:
    marks = []
    for colour, (approach, estimate) in enumerate(estimates.select("approach", "estimate").rows()):
        marks.append(histogram_mark(simulated.filter(approach=approach), approach, colour))
        marks.append(Mark("rule", [estimate], colour=colour))
    x_label = "simulated weight (lines: the estimates)"
    return Chart("The simulated distribution", marks, x_label, "draws", size="half", height=3.2)
