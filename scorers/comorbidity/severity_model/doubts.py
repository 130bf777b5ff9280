"""Signs that a model was fitted to the wrong people, flags or weights."""

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.comorbidity.flags import Harm, few_people, seem_to_heal
from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.severity_model.panel import Panel
from hscore.scorers.comorbidity.severity_model.survey_fit import SurveyFit
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.telling.findings import Cells, Finding, notice, warning

_USUAL_YEARS = 10  # of follow-up
_MOST_YEARS = 40
_MANY_ROWS = 30


def refuse_flags_as_weights(panel: Panel) -> None:
    if np.isin(panel.dw, (0, 1)).all() and np.ptp(panel.dw):
        raise InputError(
            "Every weight is 0 or 1, as in a flag; a weight of 1 is as bad as death. "
            "Give disability weights, or SF-12 scores."
        )


def about(fitted: SurveyFit, flag: Flag, person_column: str) -> list[Finding]:
    panel = fitted.panel
    rows, people = len(panel.dw), fitted.estimator.design.people
    t_values = (fitted.fit.coefficients / fitted.inference.standard_errors)[1:]
    freedom = people - len(panel.conditions) - 1
    if fitted.estimator.method == "ml":  # its variances are too small in a small survey
        t_values = t_values * np.sqrt(max(freedom, 1) / people)
    shares = panel.flags.sum(axis=0) / rows
    harms = [Harm(*own, freedom) for own in zip(panel.conditions, shares, t_values, strict=True)]
    found = seem_to_heal(harms, flag)
    if panel.person is None:
        return found
    count = notice(f"By {quoted(person_column)}, the {rows:,} rows used are of {people:,} people.")
    return [count, *_shared_ids(panel.rows, person_column), *found]


def thin_evidence(panel: Panel, drawn_weights: Floats) -> list[Finding]:
    """Give one warning for the conditions that few people, or not all resamples, have."""
    people = dict(zip(panel.conditions, panel.people_with(), strict=True))
    parts = list(map(str, few_people(people)))
    lost = zip(panel.conditions, np.isnan(drawn_weights).sum(axis=1), strict=True)
    if vanished := [f"{name} ({count:,})" for name, count in lost if count]:
        parts.append(
            f"Of {drawn_weights.shape[1]:,} resamples, some lack a condition or cannot separate "
            f"its effect: {listing(vanished, 50)}. "
            "Its intervals rest on the other draws, so trust them less."
        )
    return [warning(" ".join(parts))] if parts else []


def _shared_ids(rows: pl.DataFrame, column: str) -> list[Finding]:
    """A number within the household, such as MEPS's PID, makes one person of many."""
    fault = f"{quoted(column)} may not tell people apart: one of its values has "
    fix = (
        ". If it numbers people within a household or site, join the two columns into one ID and "
        "name that with --map person=COLUMN. If every row is a different person, remove the column."
    )
    if ages := _impossible_ages(rows):
        quotation = Cells(f", from {ages[0]:g} to {ages[1]:g}")
        return [warning(f"{fault}ages far apart", quotation, fix)]
    most = max(rows["person"].rle().struct["len"].top_k(1))
    if most >= max(_MANY_ROWS, len(rows) / 5):
        return [warning(f"{fault}{most:,} of the {len(rows):,} rows{fix}")]
    return []


def _impossible_ages(rows: pl.DataFrame) -> tuple[float, float] | None:
    """Give the widest range of one person's ages, unless a long study would explain them all."""
    age = pl.col("age")
    aged = rows.drop_nulls("age").sort("person", "row")
    step = pl.when(pl.col("person") == pl.col("person").shift()).then(age.diff())
    people = (
        aged.with_columns(step=step)
        .group_by("person")
        .agg(low=age.min(), high=age.max(), back=pl.col("step").min(), on=pl.col("step").max())
        .drop_nulls()
        .with_columns(span=pl.col("high") - pl.col("low"))
        .sort("span", "low")
    )
    wide = people.filter(pl.col("span") > _USUAL_YEARS)
    if wide.is_empty() or len(wide) < max(len(people) / 10, min(3, len(people))):
        return None  # slips of the pen
    # In a long study, the file runs in time's order, or many people share one span.
    spans = wide["span"].to_numpy()
    in_order = max((wide["back"] >= 0).sum(), (wide["on"] <= 0).sum()) >= 0.95 * len(wide)
    alike = (spans.searchsorted(spans + 1, "right") - spans.searchsorted(spans)).max()
    in_waves = alike >= max(2, len(wide) / 3) and len(aged) < _MANY_ROWS * len(people)
    if spans[len(wide) * 9 // 10] <= _MOST_YEARS and (in_order or in_waves):
        return None
    return wide["low"][-1], wide["high"][-1]
