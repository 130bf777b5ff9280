"""A severity analysis's tables and charts for people."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from hscore.scorers.comorbidity.sampling import histogram_mark
from hscore.scorers.engine.telling.account import Account
from hscore.scorers.engine.telling.exhibits import Brief, Chart, Grid, Mark, Note, Section, Stack
from hscore.scorers.engine.telling.formats import count, interval, number, percent, percent_interval

# By condition: the histogram of its weights, and the cut-offs between its states.
Histograms = Mapping[str, tuple[pl.DataFrame, Sequence[float]]]


def brief(distribution: pl.DataFrame) -> Brief:
    rows = [
        (
            own["condition"][0],
            count(sum(own["n"])),
            Stack(own["share"].to_list()),
            " ".join(f"{100 * share:4.1f}" for share in own["share"]),
        )
        for own in distribution.partition_by("condition")
    ]
    return [Grid(("condition", "n", "asymptomatic to worst", "shares, %"), rows, (0, 2, 3))]


def combined(distribution: pl.DataFrame) -> Account:
    by_condition = [_condition(own, {}) for own in distribution.partition_by("condition")]
    return Account(brief=brief(distribution), sections=by_condition)


def sections(tables: Mapping[str, pl.DataFrame], histograms: Histograms) -> Iterator[Section]:
    model = tables["model"].row(0, named=True)
    about_model = (
        f"Coefficients are on the logit scale. Intercept {number(model['intercept'])}; person "
        f"variance {number(model['person_variance'])}; residual variance "
        f"{number(model['residual_variance'])}."
    )
    yield Section("Each condition's effect", [_effects(tables["effects"]), Note(about_model)])
    legend = (
        "Dashed lines are the cut-offs between states; below 0 is asymptomatic. "
        "Weights under -0.5 are drawn at -0.5."
    )
    parts = (
        _condition(own, histograms) for own in tables["distribution"].partition_by("condition")
    )
    yield Section("Severity distributions", [Note(legend), *parts])
    if "validation" in tables:
        caption = (
            "A predicted weight combines the model's baseline with the weights of the person's "
            "conditions, multiplicatively."
        )
        yield Section("Validation by age", [_validation(tables["validation"]), Note(caption)])


def _effects(effects: pl.DataFrame) -> Grid:
    heads = "condition", "n", "coefficient", "SE", "weight (equation 3)", "95% interval"
    rows = [
        (name, count(n), *map(number, estimates), interval(lower, upper), number(weighted))
        for name, n, *estimates, lower, upper, weighted in effects.rows()
    ]
    return Grid((*heads, "severity-weighted"), rows)


def _condition(states: pl.DataFrame, histograms: Histograms) -> Section:
    condition = states["condition"][0]
    rows = [
        (state, number(weight), count(n), percent(share), percent_interval(lower, upper))
        for _, state, weight, n, share, _, lower, upper in states.rows()
    ]
    charts = [_weights(*histograms[condition])] if histograms else []
    grid = Grid(("state", "weight", "n", "share", "95% interval"), rows)
    return Section(condition, [*charts, _shares(states), grid])


def _weights(bins: pl.DataFrame, cutoffs: Sequence[float]) -> Chart:
    filled = bins.filter(pl.col("n") > 0)
    return Chart(
        "Weights and cut-offs",
        [histogram_mark(bins), Mark("cutoff", cutoffs, colour=1)],
        "weight net of other conditions",
        "observations",
        size="half",
        height=1.9,
        x_range=(min(filled["from"][0], 0) - 0.03, max(filled["to"][-1], cutoffs[-1]) + 0.03),
    )


def _shares(states: pl.DataFrame) -> Chart:
    bars = Mark(
        "bars",
        states["share"].to_list(),
        lower=states["share_lower"].to_list(),
        upper=states["share_upper"].to_list(),
        shades=[at / len(states) for at in range(len(states))],
    )
    return Chart(
        "Shares by state",
        [bars],
        "share, with its 95% interval",
        rows=states["state"].to_list(),
        size="half",
        height=1.9,
        percent="x",
    )


def _validation(by_age: pl.DataFrame) -> Chart:
    places = list(range(len(by_age)))
    return Chart(
        "Observed and predicted weight by age",
        [
            Mark("dots", places, by_age["observed"].to_list(), label="observed"),
            Mark("dashes", places, by_age["predicted"].to_list(), label="predicted", colour=1),
        ],
        "age",
        "mean weight",
        ticks=[ages.replace(" to ", "-") for ages in by_age["age_group"]],
        y_range=(0, None),
    )
