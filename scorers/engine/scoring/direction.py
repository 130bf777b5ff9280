"""Levels that are stored backwards: `--reverse`, and the signs that it is needed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations_with_replacement
from operator import add
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.kinds import Flag, Level, Number
from hscore.scorers.engine.scoring.correlation import correlation
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Finding, warning

FEWEST_STATES = 10

_MOST_SAMPLED = 5000
_CLEAR = 3.2  # in standard errors
_HIGH_RATING = 70
_HIGH_RATINGS_OF_THE_ILLEST = 0.2  # about their share before a hip replacement
_correlation = partial(correlation, fewest_rows=4, most=0.98)


def levels_of(fields: Sequence[Field]) -> list[Field]:
    """Give the fields whose levels come from the file."""
    return [
        field
        for field in fields
        if isinstance(field.kind, Level)
        and not isinstance(field.kind, Flag)
        and field.kind.takes_labels
        and not (isinstance(field.source, Source) and field.source.position is None)
    ]


def with_reversed(survey: Survey, fields: Sequence[Field], names: Sequence[str]) -> list[Field]:
    """Flip the levels that `names` gives by role, column or visit, or all of them."""
    wanted = {normalise(name): name for name in names}
    if "none" in wanted and len(wanted) > 1:
        raise UsageError("--reverse none goes with no other --reverse. Keep one.")
    known = {field: _names_for(survey, field, survey.visit) for field in levels_of(fields)}
    elsewhere = (_names_for(survey, field, visit) for field in known for visit in survey.visits)
    allowed = {"none"}.union(*known.values(), *elsewhere)
    unknown = wanted.keys() - allowed
    if unknown and survey.visits:  # they may be another visit's columns
        unknown -= set(map(normalise, survey.header))
    for key in unknown:
        choices = listing([*(field.role for field in known), *survey.visits], 30)
        raise UsageError(f"--reverse takes {choices}, all or none, not {quoted(wanted[key])}.")
    return [
        replace(field, kind=replace(field.kind, backwards=True))
        if isinstance(field.kind, Level) and known.get(field, set()) & wanted.keys()
        else field
        for field in fields
    ]


def _names_for(survey: Survey, field: Field, visit: str) -> set[str]:
    role = survey.roles[field.role]
    names = [role.name, *role.aliases, *role.fallbacks]
    column = field.source.name if isinstance(field.source, Source) else "state"
    at_visit = [visit, *(visit + name for name in names)] if visit else []
    return set(map(normalise, ["all", column, *names, *at_visit]))


def reversal_notices(fields: Sequence[Field]) -> list[str]:
    roles = [f.role for f in fields if isinstance(f.kind, Level) and f.kind.backwards]
    return [f"The codes of {listing(roles)} were reversed before scoring."] if roles else []


def reverse_advice(
    fields: Sequence[Field], wrong: Collection[str], visit: str
) -> tuple[str, list[str]]:
    """Say how to flip these roles, given those that are flipped already, and no other visit's."""
    now = {f.role: isinstance(f.kind, Level) and f.kind.backwards for f in levels_of(fields)}
    due = [role for role, flipped in now.items() if flipped != (role in wrong)]
    some = ",".join(f"{visit}_{role}" if visit else role for role in due)
    value = (visit or "all") if len(due) == len(now) else some
    if not any(now[role] for role in wrong if role in now):
        return f"add --reverse {value}", ["--reverse", value]
    fix = f"change --reverse to {value}" if due else "drop --reverse"
    return fix + " for this visit, naming the others that need it" * bool(visit), []


class Rating(NamedTuple):
    """A column in which people rate their own health, from 0 to 100."""

    source: Source
    is_certain: bool  # a bare `vas` may rate pain, and so run the other way


class Backwards(Check):
    """Judges an even sample of the complete rows, so that its cost does not grow with the file."""

    def __init__(
        self,
        survey: Survey,
        fields: Sequence[Field],
        rating: Rating | None = None,
        rare_and_pain: tuple[str, str] | None = None,
    ) -> None:
        """`rare_and_pain` names a role that troubles few people, and pain, which troubles many."""
        self._fields, self._visit = fields, survey.visit
        self._kinds = {f.role: f.kind for f in fields if isinstance(f.kind, Level)}
        self._roles = list(self._kinds)
        self._top = int(fields[0].kind.high)
        self._rating = rating
        self._ratings = survey.reader(Number(0, 100), "vas")
        self._rare_and_pain = rare_and_pain
        self._sample: pl.DataFrame | None = None
        self._seen, self._step = 0, 1
        self._in_words = False
        self.positions = positions_of([rating.source] if rating else [])

    def observe(self, answers: Answers) -> None:
        self._in_words = all(answers.is_in_words(r, kind) for r, kind in self._kinds.items())
        levels = answers.values[self._roles]
        rows = reduce(add, levels).is_not_null().arg_true()
        first, self._seen = self._seen, self._seen + len(rows)
        while self._seen > _MOST_SAMPLED * self._step:
            self._step *= 3
            self._sample = None if self._sample is None else self._sample.gather_every(3)
        rows = rows.gather_every(self._step, -first % self._step)
        drawn = levels[rows].with_columns(vas=self._read_ratings(answers, rows))
        self._sample = drawn if self._sample is None else pl.concat([self._sample, drawn])

    def _read_ratings(self, answers: Answers, rows: pl.Series) -> pl.Series:
        try:
            if self._rating and answers.batch is not None:
                return self._ratings.read(self._rating.source.cells(answers.batch)[rows]).values
        except InputError:  # it is only a clue
            pass
        return pl.Series(dtype=pl.Float64).clear(len(rows))

    def conclude(self, answered_rows: int) -> list[Finding]:
        if self._sample is None or len(self._sample) < 3 or self._in_words:
            return []
        # From 0, no problem, to 1.
        levels = self._sample.select((pl.col(self._roles) - 1) / (self._top - 1))
        vas = self._usable(self._sample["vas"], levels)
        wrong, sign = self._against_the_rest(levels, vas) or self._all_backwards(levels, vas)
        if not wrong:
            return []
        fix, flags = reverse_advice(self._fields, wrong, self._visit)
        fault = f"The codes of {listing(wrong)} may run backwards: {sign}."
        if flags:
            otherwise = "if it has 1, --reverse none says so"
            fix = f"If the codebook has {self._top} for that, {fix}; {otherwise}"
        else:
            fix = f"They were flipped already: check the codebook, and {fix}"
        return [warning(f"{fault} Level 1 must be no problem. {fix}.", flags=flags)]

    def _usable(self, vas: pl.Series, levels: pl.DataFrame) -> pl.Series | None:
        """Pass over a VAS from 0 to 10, and one that seems to rate pain."""
        if not (self._rating and (vas > 10).any()):
            return None
        if self._rating.is_certain:
            return vas
        if self._rare_and_pain and vas.count() >= 15:
            pain = self._rare_and_pain[1]
            others = levels.drop(pain).mean_horizontal()
            if _correlation(levels[pain], vas)[0] > max(_correlation(others, vas)[0] + 0.05, 0):
                return None
        return vas if _mean(vas) >= 35 else None

    def _against_the_rest(
        self, levels: pl.DataFrame, vas: pl.Series | None
    ) -> tuple[list[str], str] | None:
        apart = _opposed(levels)
        rest = [role for role in self._roles if role not in apart]
        # A few states said over and over, as in a made-up file, are not many people's evidence.
        if not (apart and rest) or levels.n_unique() < FEWEST_STATES:
            return None
        small, large = sorted((apart, rest), key=len)
        means = [levels.select(side).mean_horizontal() for side in (small, large)]
        r, z = _correlation(*means)
        rated = 0.0 if vas is None else _correlation(means[0] - means[1], vas)[1]
        if abs(rated) > 2:
            is_small = rated > 0
        else:
            is_small = 4 * len(small) <= len(large) or _mean(means[0]) > _mean(means[1])
        # Patients of two kinds in one file, with bad joints or bad moods, also disagree a little.
        looks_ill = _mean(means[not is_small]) > 0.5
        if z > -_CLEAR or r > (-0.1 if looks_ill else -0.35) or max(map(_mean, means)) < 0.4:
            return None
        wrong, others = (small, large) if is_small else (large, small)
        return (
            wrong,
            f"people who score worse there score better on {listing(others)} (r = {r:.2f})",
        )

    def _all_backwards(self, levels: pl.DataFrame, vas: pl.Series | None) -> tuple[list[str], str]:
        severity = levels.mean_horizontal()
        if vas is not None and self._rating:
            r, z = _correlation(severity, vas)
            illest = vas.filter(severity >= 0.8).drop_nulls()
            high = int((illest >= _HIGH_RATING).sum())
            rated_high = 2 * high > len(illest) and (
                _excess(high, len(illest), _HIGH_RATINGS_OF_THE_ILLEST) > 3
            )
            if (z > _CLEAR and r > 0.2) or (rated_high and z > -2):
                name = quoted(self._rating.source.name)
                return (
                    self._roles,
                    f"people with the worst answers rate their health high in {name}",
                )
            if z < -2 or (len(illest) >= 3 and _mean(illest) < 50):
                return [], ""
        if self._worst_is_usual(levels):
            share = _mean(severity == 1)
            return self._roles, f"the worst state is the commonest, in {share:.0%} of rows"
        return [], ""

    def _worst_is_usual(self, levels: pl.DataFrame) -> bool:
        """Among the very ill it may be the commonest too, so more than that is asked."""
        at_top = levels.select((pl.all() == 1).cast(pl.Float64))
        shares = at_top.mean_horizontal()
        worst = int((shares == 1).sum())
        if worst < 3 or len(levels) < 5:
            return False
        if (levels.group_by(self._roles).len()["len"] > worst).any():
            return False
        if _above(shares, 0.5 if self._top > 3 else 0.6) > 2.5:
            return True
        if not (self._rare_and_pain and worst >= max(5, 0.08 * len(levels))):
            return False
        rare, pain = self._rare_and_pain
        # People who cannot move seldom have the worst pain too.
        often = _mean(at_top[pain]) > (0.17 if self._top > 3 else 0.3)
        return often and _above(at_top[rare] - at_top[pain], 0.1) > 2


def _opposed(levels: pl.DataFrame) -> list[str]:
    """Give the roles that, if flipped, would make the answers agree best."""
    centred = levels.select(pl.all() - pl.all().mean()).to_dict()
    products = {}
    for one, other in combinations_with_replacement(centred, 2):
        product = 0.0 if one == other else float(centred[one].dot(centred[other]) or 0)
        products[one, other] = products[other, one] = product
    signs = dict.fromkeys(centred, 1)
    while True:
        fit = {a: sum(signs[a] * signs[b] * products[a, b] for b in signs) for a in signs}
        worst = min(fit, key=fit.__getitem__)
        if fit[worst] > -1e-9:
            return [role for role, sign in signs.items() if sign < 0]
        signs[worst] *= -1


def _mean(values: pl.Series) -> float:
    return float(values.sum()) / max(values.count(), 1)


def _above(values: pl.Series, level: float) -> float:
    """Give the mean's height above `level`, in standard errors."""
    mean = _mean(values)
    spread = math.sqrt(_mean((values - mean) ** 2))
    return (mean - level) / max(spread, 0.2) * math.sqrt(len(values) - 1)


def _excess(count: int, total: int, chance: float) -> float:
    """Give the root of a count's likelihood-ratio statistic against a binomial chance."""
    parts = ((count, chance), (total - count, 1 - chance))
    return math.sqrt(2 * sum(n * math.log(n / (total * p)) for n, p in parts if n))
