"""The methods paragraph, which states every choice."""

from collections.abc import Mapping

import polars as pl

from hscore.scorers._wording import listing
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.qaly.timeline import Timeline
from hscore.scorers.qaly.trial import Trial
from hscore.scorers.studies.visits import PER_YEAR

_MISSING = {
    "complete": "Only people with a utility at every visit needed to reach the horizon, or until "
    "death, were analysed (complete cases).",
    "interpolate": "A missed visit was bridged by the line between its neighbours; people whose "
    "last utility came before the horizon were left out, unless they died.",
    "carry": "A missed visit was bridged by the line between its neighbours, and a survivor's "
    "last utility was carried forward to the horizon.",
}
_DEATH = {
    "linear": "Utility fell in a straight line from its last value to 0 at death",
    "hold": "Utility was held at its last value until death",
}
_DISCOUNTING = {"annual": "in yearly steps, from the second year", "continuous": "continuously"}


def period(years: float, unit: str) -> str:
    """Word a span of time in years if they are whole, or else in the trial's own unit."""
    if round(years, 6).is_integer() or not round(years * PER_YEAR[unit], 6).is_integer():
        unit = "year"
    number = f"{years * PER_YEAR[unit]:.4g}"
    return f"{number} {unit}{'' if number == '1' else 's'}"


def method(
    settings: QalySettings, trial: Trial, timeline: Timeline, tables: Mapping[str, pl.DataFrame]
) -> str:
    clock = trial.clock
    if timeline.schedule is None:
        when = "each visit's own date" if clock.dated else f"each visit's own time in {clock.unit}s"
    else:
        when = f"{clock.unit}s {listing(map(clock.number, timeline.schedule))}"
    year = " and a year of 365.25 days" if clock.dated or clock.unit in ("day", "week") else ""
    sentences = [
        f"QALYs over {period(timeline.horizon, clock.unit)} were the area under each person's "
        f"utilities ({trial.columns['utility']}), joined by straight lines, using {when}{year}.",
        f"People with no baseline utility were left out. {_MISSING[settings.missing]}",
        f"{_DEATH[settings.death]}, and was 0 from then on."
        if "death" in trial.columns
        else "No times of death were given.",
        f"QALYs were discounted at {100 * settings.rate:g}% a year, "
        f"{_DISCOUNTING[settings.discounting]}."
        if settings.rate
        else "QALYs were not discounted.",
        _counted(tables["left_out"]),
    ]
    if "arms" in tables:
        sentences.append(
            f"Arms were compared with {tables['arms']['reference'][0]} by least squares, without "
            "and with adjustment for baseline utility (Manca et al. 2005, doi:10.1002/hec.944). "
            "Intervals are 95% t intervals with a pooled variance; clustering was not modelled."
        )
    return " ".join(sentences)


def _counted(left_out: pl.DataFrame) -> str:
    people = int(left_out.unique("arm")["people"].sum())
    reasons = left_out.group_by("reason", maintain_order=True).agg(pl.col("n").sum())
    why = "; ".join(f"{reason}, {n:,}" for reason, n in reasons.rows() if n)
    used = people - int(reasons["n"].sum())
    return f"Of {people:,} people, {used:,} had a QALY{f' (left out: {why})' if why else ''}."
