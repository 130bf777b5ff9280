"""A severity analysis's tables and charts for people."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from hscore.scorers.comorbidity.sampling import histogram_mark
from hscore.scorers.engine.telling.account import Account
from hscore.scorers.engine.telling.exhibits import (
    Brief,
    Chart,
    Grid,
    Mark,
    Note,
    Numbers,
    Section,
    Stack,
)
from hscore.scorers.engine.telling.formats import count, interval, number, percent, percent_interval

# By condition: the histogram of its weights, and the cut-offs between its states.
Histograms = Mapping[str, tuple[pl.DataFrame, Sequence[float]]]

_MOST_IN_FULL = 12
_MOST_IN_OVERVIEW = 40
_STATE_HEADS = ("state", "weight", "n", "share", "95% interval")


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
    return Account(brief=brief(distribution), sections=[_distributions(distribution, {})])


def sections(tables: Mapping[str, pl.DataFrame], histograms: Histograms) -> Iterator[Section]:
    model = tables["model"].row(0, named=True)
    about_model = (
        f"Coefficients are on the logit scale. Intercept {number(model['intercept'])}; person "
        f"variance {number(model['person_variance'])}; residual variance "
        f"{number(model['residual_variance'])}."
    )
    yield _distributions(tables["distribution"], histograms)
    yield Section("Each condition's effect", [_effects(tables["effects"]), Note(about_model)])
    if "validation" in tables:
        caption = (
            "A predicted weight combines the model's baseline with the weights of the person's "
            "conditions, multiplicatively."
        )
        yield Section("Validation by age", [_validation(tables["validation"]), Note(caption)])


def _distributions(distribution: pl.DataFrame, histograms: Histograms) -> Section:
    """Chart the leading conditions: those that were given states, and then the commonest."""
    conditions = distribution.partition_by("condition")
    ranked = sorted(conditions, key=lambda own: (own["weight"].has_nulls(), -own["n"].sum()))
    leading = ranked[:_MOST_IN_FULL]
    parts: list[Chart | Grid | Note | Section] = []
    if len(ranked) > 1:
        legend = "Grey is asymptomatic, and the darker the blue, the worse the state."
        if len(ranked) > len(leading):
            legend += (
                f" Of {len(ranked):,} conditions, those with named states and then the commonest "
                "are charted. The rest are in the table below the charts."
            )
        parts += [_overview(ranked[:_MOST_IN_OVERVIEW]), Note(legend)]
    weight_range = (
        _weight_range([histograms[own["condition"][0]] for own in leading]) if histograms else ()
    )
    if histograms:
        legend = (
            "Dashed lines are the cut-offs between states; below 0 is asymptomatic. "
            "Weights under -0.5 are drawn at -0.5."
        )
        parts.append(Note(legend))
    for own in leading:
        name = own["condition"][0]
        weights = [_weights(*histograms[name], weight_range)] if histograms else []
        parts.append(Section(name, [*weights, _shares(own), Grid(_STATE_HEADS, _states(own))]))
    if rest := ranked[_MOST_IN_FULL:]:
        rows = [
            ("" if at else own["condition"][0], *row)
            for own in rest
            for at, row in enumerate(_states(own))
        ]
        parts.append(Grid(("condition", *_STATE_HEADS), rows, left=(0, 1)))
    return Section("Severity distributions", parts)


def _overview(conditions: Sequence[pl.DataFrame]) -> Chart:
    marks = [
        Mark(
            "bars",
            [own["share"][at] if at < len(own) else 0 for own in conditions],
            shades=[min(at / len(own), 1) for own in conditions],
        )
        for at in range(max(map(len, conditions)))
    ]
    return Chart(
        "Each condition's cases by state",
        marks,
        "share of cases, from asymptomatic to the worst state",
        rows=[own["condition"][0] for own in conditions],
        x_range=(0, 1),
        percent="x",
    )


def _effects(effects: pl.DataFrame) -> Grid:
    heads = "condition", "n", "coefficient", "SE", "weight (equation 3)", "95% interval"
    rows = [
        (name, count(n), *map(number, estimates), interval(lower, upper), number(weighted))
        for name, n, *estimates, lower, upper, weighted in effects.rows()
    ]
    return Grid((*heads, "severity-weighted"), rows)


def _states(states: pl.DataFrame) -> list[tuple[str, ...]]:
    return [
        (state, number(weight), count(n), percent(share), percent_interval(lower, upper))
        for _, state, weight, n, share, _, lower, upper in states.rows()
    ]


def _weight_range(histograms: Sequence[tuple[pl.DataFrame, Sequence[float]]]) -> Numbers:
    """Give one axis for all the conditions, so that they can be compared by eye."""
    filled = pl.concat(bins for bins, _ in histograms).filter(pl.col("n") > 0)
    ends = [*filled["from"], *filled["to"], *(edge for _, edges in histograms for edge in edges)]
    return min(ends) - 0.03, max(ends) + 0.03


def _weights(bins: pl.DataFrame, cutoffs: Sequence[float], weight_range: Numbers) -> Chart:
    return Chart(
        "Weights and cut-offs",
        [histogram_mark(bins), Mark("cutoff", cutoffs, colour=1)],
        "weight net of other conditions",
        "observations",
        size="half",
        height=1.9,
        x_range=weight_range,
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
        x_range=(0, 1),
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
