"""Catch a standard error, a rating or a mean of answers that passes for a theta."""

from collections.abc import Mapping

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import tokens
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.scoring.checks import NUMBER
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.propr.forms import THETA
from hscore.scorers.propr.measures import Measure
from hscore.scorers.propr.names import scale_in_name
from hscore.scorers.propr.standard_errors import names_an_error

_VALUES_KEPT = 5000
_ENOUGH_TO_JUDGE = 15
_TOP_RATING = 10
# Even the very ill have thetas that spread more widely, start lower and end sooner than this.
_NARROWEST_SD, _HIGHEST_START, _HIGHEST_END = 0.2, 1.6, 4.3


class DoubtfulThetas(Check):
    """Watches the columns read as thetas without saying so, until each has gone below 0."""

    def __init__(self, survey: Survey, measures: Mapping[str, Measure]) -> None:
        self._columns = {
            domain: source.name
            for domain, (scale, sources) in measures.items()
            if scale == "theta"
            and (source := sources[domain]).position is not None
            and (not scale_in_name(source.name) or names_an_error(source.name))
        }
        self._seen = {domain: pl.Series(dtype=pl.Float64) for domain in self._columns}
        self._domains = len(measures)
        self._beside_others = any(measure.scale != "theta" for measure in measures.values())
        self._pain_t_score = _pain_t_score(survey, measures) if "pain" in self._columns else None

    def observe(self, answers: Answers) -> None:
        for role, seen in list(self._seen.items()):
            numbers = answers.values[role].drop_nulls()
            if ((numbers < 0) & (numbers != -1)).any():  # -1 is a common code for no answer
                del self._seen[role]
                continue
            if answers.rejected is not None:
                over = NUMBER.is_between(THETA.high, _TOP_RATING) & (NUMBER != 9)
                ratings = answers.rejected.filter(pl.col("role") == role, over)["number"]
                numbers = pl.concat([ratings.alias(role), numbers])
            self._seen[role] = pl.concat([seen, numbers.filter(numbers >= 0).alias("")]).head(
                _VALUES_KEPT
            )

    def conclude(self, answered_rows: int) -> list[Finding]:
        seen = {role: values for role, values in self._seen.items() if (values > 0).any()}
        # No one is a standard deviation above the mean on every scale, as they run both ways.
        all_high = sum((values >= 1).all() for values in seen.values()) == self._domains
        doubted = [role for role, values in seen.items() if all_high or self._is_odd(role, values)]
        if not doubted:
            return []
        columns = listing(f"{role} ({quoted(self._columns[role])})" for role in doubted)
        fault = (
            f"{columns}: read as thetas, but never below 0, like a standard error, a 0-10 rating "
            "or a mean of answers. PROPr cannot be scored from those."
        )
        fix = "If they really are thetas, give their columns names that end in _theta."
        if "pain" in doubted and self._pain_t_score:
            raise InputError(
                f"{fault} {quoted(self._pain_t_score.name)} looks like the T-score of pain "
                f"interference. {fix}",
                flags=["--map", f"pain={self._pain_t_score.name}"] if doubted == ["pain"] else (),
            )
        message = f"{fault} Give the T-scores, sums or items instead. {fix}"
        if any(self._is_certain(role, seen[role]) for role in doubted):
            raise InputError(message)
        return [warning(message)]

    def _is_odd(self, role: str, values: pl.Series) -> bool:
        if self._is_certain(role, values):
            return True
        if len(values) < _ENOUGH_TO_JUDGE:
            return self._beside_others
        low, high = values.sort().gather([0, -1])
        if low == high:
            return self._beside_others
        piles_on_a_whole_number = low in (0, 1) and (values == low).sum() > 2
        spread = values.to_frame().select(pl.all().std()).item()
        return bool(
            piles_on_a_whole_number
            or spread < _NARROWEST_SD
            or low > _HIGHEST_START
            or high > _HIGHEST_END
        )

    def _is_certain(self, role: str, values: pl.Series) -> bool:
        too_high = int((values > THETA.high).sum())
        return names_an_error(self._columns[role]) or too_high >= max(2, len(values) / 50)


def _pain_t_score(survey: Survey, measures: Mapping[str, Measure]) -> Source | None:
    """Find a T-score called `pi`, if it is named as those of the other domains are."""
    if "pain" in survey.given:
        return None
    others = [set(tokens(m.sources[d].name)) for d, m in measures.items() if m.scale == "t"]
    found = [
        Source(name, position)
        for position, name in enumerate(survey.header)
        if "pi" in (words := set(tokens(name)))
        and scale_in_name(name) == "t"
        and any(words - other == {"pi"} for other in others)
    ]
    return found[0] if len(found) == 1 else None
