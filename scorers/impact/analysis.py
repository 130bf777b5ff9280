"""From a scored survey to its table of condition impacts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing
from hscore.scorers.comorbidity import flags
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.impact import models, showing
from hscore.scorers.impact.models import Impact
from hscore.scorers.impact.sample import ROLES, Sample, read_sample
from hscore.scorers.score_columns import improves_by_falling

_SCHEMA = pl.Schema(
    dict.fromkeys(("score", "condition"), pl.String)
    | dict.fromkeys(("n", "n_with"), pl.Int64)
    | dict.fromkeys(("effect", "se", "lower", "upper"), pl.Float64)
)


@dataclass(frozen=True)
class ImpactSettings:
    conditions: Sequence[str]
    scores: Sequence[str] = ()
    yes: Sequence[str] = ()
    no: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.conditions:
            raise UsageError(
                "--conditions is required: the flag columns, as in --conditions asthma,diabetes "
                'or --conditions "has_*".'
            )


def analysis(settings: ImpactSettings) -> Analysis:
    study = partial(_study, settings, Flag.coded(settings.yes, settings.no))
    named = [*settings.conditions, *settings.scores]
    return Analysis(ROLES, ("impact", "correlations"), study, other_names=named)


def _study(settings: ImpactSettings, flag: Flag, survey: Survey, advance: Advance) -> Result:
    sample = read_sample(survey, settings.scores, settings.conditions, flag)
    counts = _counts(sample)
    if not counts.scored:
        reasons = listing(f"{text} ({n:,})" for text, n in counts.reasons.items())
        raise InputError(f"No row has a score, age, sex and flag. Commonest reasons: {reasons}.")
    found: list[Impact] = []
    for done, score in enumerate(sample.scores):
        advance(done / len(sample.scores))
        found += models.impacts(sample, score)
    rows = [(*keys, own.value, own.se, own.lower, own.upper) for *keys, own in found]
    tables = {"impact": pl.DataFrame(rows, _SCHEMA, orient="row")}
    if len(sample.scores) > 1:
        tables["correlations"] = models.correlations(sample.scores)
    lacks = {(own.score, own.condition): own.lack for own in found if own.lack}
    return result_of(
        survey,
        tables,
        counts,
        _method(sample),
        findings=[*sample.findings, *_empty_rows(found), *_doubts(found, flag)],
        brief=list(showing.brief(tables, lacks, _adjustment(sample))),
        sections=list(showing.sections(tables, lacks, _adjustment(sample))),
        columns=sample.columns,
    )


def _counts(sample: Sample) -> Counts:
    """A row is used if it enters any model."""
    rows = len(sample.age)
    gaps = np.zeros(rows, np.int32)
    for holders in sample.conditions.values():
        gaps[holders.unknown] += 1
    usable = np.any([models.usable(sample, score) for score in sample.scores], axis=0)
    used = usable & (gaps < len(sample.conditions))
    scored, invalid = int(used.sum()), int((sample.invalid & ~used).sum())
    sexless = int((sample.sex.codes < 0).sum())
    return replace(
        sample.counts,
        scored=scored,
        missing=rows - scored - invalid,
        invalid=invalid,
        reasons={**sample.counts.reasons, **({"missing: sex": sexless} if sexless else {})},
        gaps={"sex": [sexless, 0], **sample.counts.gaps},
    )


def _empty_rows(found: Sequence[Impact]) -> list[Finding]:
    """Give each reason once. A condition's scores are named only if the others have estimates."""
    scores = len({own.score for own in found})
    times = Counter((own.lack, own.condition) for own in found)
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for own in found:
        if own.lack:
            for_all = times[own.lack, own.condition] == scores
            names[own.lack][own.condition if for_all else f"{own.condition} on {own.score}"] = None
    return [warning(f"No estimate for {listing(own, 50)}: {why}.") for why, own in names.items()]


def _doubts(found: Sequence[Impact], flag: Flag) -> list[Finding]:
    """Judge the flags by the first score."""
    first = [own for own in found if own.score == found[0].score and not own.lack]
    sign = 1 if improves_by_falling(found[0].score) else -1
    harms = [
        flags.Harm(condition, n_with / n, sign * value / se, freedom)
        for _, condition, n, n_with, (value, se, freedom, _, _) in first
        if value is not None and se and freedom
    ]
    few = flags.few_people({own.condition: own.n_with for own in first})
    return [*few, *flags.seem_to_heal(harms, flag)]


def _adjustment(sample: Sample) -> str:
    """Word what was adjusted for, which leaves out whatever is the same for all."""
    ages = sample.age[~np.isnan(sample.age)]
    varying = ["age"] * bool(ages.min() < ages.max()) + ["sex"] * (len(sample.sex.names) > 1)
    return f"adjusted for {' and '.join(varying)}" if varying else "unadjusted"


def _method(sample: Sample) -> str:
    text = (
        f"The impact of each condition on {listing(sample.scores)} was its coefficient in an "
        f"ordinary least-squares regression, {_adjustment(sample)}, as in the PROPr technical "
        "report (v1.4). Each score and condition had a model of its own, on the rows complete for "
        "it, so other conditions were not adjusted for. Intervals are 95% t intervals; sampling "
        "weights and clustering were not modelled."
    )
    if len(sample.scores) > 1:
        text += " Pearson's and Spearman's correlations used the rows that had both scores."
    return text
