"""A fitted function beside the published one."""

from collections.abc import Iterator, Mapping

import polars as pl

from hscore import coefficients
from hscore.scorers.engine.telling.exhibits import Brief, Chart, Grid, Mark, Note, Section
from hscore.scorers.engine.telling.formats import ABSENT, count, number
from hscore.scorers.propr_fit.domains import published_curves
from hscore.scorers.propr_fit.estimation import FittedParts

_MOST_CHARTS = 20
_POOLED = (pl.col("trimmed_mean") - pl.col("disutility")).abs() > 1e-12


def brief(fitted: FittedParts) -> Brief:
    advice = "Save it with --tables DIR, and score with hscore propr --function DIR."
    return [_corners(fitted), _constants(fitted), Note(advice)]


def sections(fitted: FittedParts, cases: Mapping[str, FittedParts | None]) -> Iterator[Section]:
    curves = fitted.knots.partition_by("domain")[:_MOST_CHARTS]
    about = "A mean off the line was pooled with its neighbours. The curve is flat past its ends."
    yield Section("Each domain's curve", [*map(_curve, curves), Note(about)])
    yield Section("Corner values and constants", [_corners(fitted), _constants(fitted)])
    about = (
        "The corner values and constants when one choice is changed, as in the technical report. "
        "A row of dashes cannot be fitted."
    )
    yield Section("Sensitivity", [_sensitivity(fitted, cases), Note(about)])


def _published() -> dict[str, float]:
    return coefficients.load("propr-constants").constants()


def _corners(fitted: FittedParts) -> Grid:
    rows = []
    for domain, n, value in fitted.corners.rows():
        levels = fitted.knots.filter(domain=domain).drop_nulls("n")
        counts = map(count, (len(levels), len(levels.filter(_POOLED)), n))
        rows.append((domain, *counts, number(value), number(_published().get(f"c_{domain}"))))
    return Grid(("domain", "levels", "pooled", "corner n", "corner value", "published"), rows)


def _constants(fitted: FittedParts) -> Grid:
    published = _published()
    figures = {
        "interaction, C": (fitted.interaction, published["C"]),
        "to_dead": (fitted.to_dead, published["to_dead"]),
        "lowest score": (1 - fitted.to_dead, 1 - published["to_dead"]),
    }
    rows = [(name, *(number(value, 6) for value in pair)) for name, pair in figures.items()]
    return Grid(("constant", "fitted", "published"), rows)


def _curve(knots: pl.DataFrame) -> Chart:
    domain, means = knots["domain"][0], knots.drop_nulls("n")
    marks = [
        Mark("line", knots["theta"].to_list(), knots["disutility"].to_list(), label="fitted"),
        Mark("points", means["theta"].to_list(), means["trimmed_mean"].to_list(), label="means"),
    ]
    if published := published_curves().get(domain):
        thetas, disutilities = zip(*published, strict=True)
        marks.insert(0, Mark("dashes", thetas, disutilities, label="published", colour=1))
    return Chart(
        f"The disutility of {domain}", marks, f"{domain}, theta", "disutility", size="half"
    )


def _sensitivity(fitted: FittedParts, cases: Mapping[str, FittedParts | None]) -> Grid:
    heads = ["choice", *fitted.corners["domain"], "C", "to_dead", "largest move of a knot"]
    rows = []
    for name, case in cases.items():
        cells = [ABSENT] * (len(heads) - 1)
        if case:
            both = fitted.knots.join(case.knots, ["domain", "theta"])
            move = max((both["disutility"] - both["disutility_right"]).abs())
            constants = number(case.interaction, 4), number(case.to_dead), number(move)
            cells = [*map(number, case.corners["c"]), *constants]
        rows.append((name, *cells))
    return Grid(heads, rows, strong=0)
