"""Refuse numbers that are on another scale than the one they are read on."""

from collections.abc import Mapping, Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale, counted_from_zero
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.propr.forms import T_SCORE, THETA, higher_is_better
from hscore.scorers.propr.measures import Measure

_SUMS_FIX = (
    "For short-form sums use --scale raw, with --form or --t-table FILE if the forms are not "
    "those of PROMIS-29+2. Pain must be interference, not the 0-10 intensity."
)
_FOUR_ITEM_TOP = 20
_EIGHT_ITEM_TOP = 40
_IMPLAUSIBLE_MEAN_T = 25
_ENOUGH_ROWS = 5
_ENOUGH_TO_JUDGE = 15
_PILE = 7  # rows at the top sum, with none above it
_TOP_RATING = 10
_TOP_ANSWER = 5
_MANY_FOURS = 40


def scale_checks(
    measures: Mapping[str, Measure], guessed: Sequence[str], na: Sequence[object]
) -> list[Check]:
    """`guessed` names the domains whose scale came from their values alone."""
    theta, t, raw, summed, by_pattern = (
        [
            role
            for measure in measures.values()
            if measure.scale == scale
            for role in measure.sources
        ]
        for scale in ("theta", "t", "raw", "items", "pattern")
    )
    items = summed + by_pattern
    whole = NUMBER.floor() == NUMBER
    return [
        _WholeNumberColumns(theta + t, [role for role in guessed if role in theta], bool(t)),
        Telltale(
            theta,
            NUMBER.is_between(T_SCORE.low, T_SCORE.high),
            "T-scores in a theta column",
            "If every row has T-scores, use --scale t, or a name that ends in _t. "
            "A column cannot mix the two.",
        ),
        # 9 is spared, being the commonest code for no answer.
        _SumsAmongScores(theta + t, t, whole & NUMBER.is_between(2, 8)),
        Telltale(
            t + raw,
            NUMBER.is_between(THETA.low, THETA.high) & ~whole,
            "thetas in a column of T-scores or sums",
            "If every row has thetas, use --scale theta, or a name that ends in _theta. "
            "A column cannot mix the two. Standard errors and means of answers are not thetas.",
        ),
        Telltale(
            raw,
            NUMBER.is_between(0, T_SCORE.high) & (NUMBER != 9),
            "sums that the short form cannot give",
            "Check the codebook. For 8-item depression or anxiety sums give --form DOMAIN=FORM, "
            "and for other forms --t-table FILE; no table fits PROMIS-16. T-scores need a name "
            "that ends in _t. Items count from 1, not 0.",
        ),
        counted_from_zero(items),
        *([_ZerosTakenForGaps(items)] if items and 0 in map(code_key, na) else []),
    ]


class _ZerosTakenForGaps(Check):
    """Catches answers coded 0 to 4 under --na 0, which hides the one sign of that coding."""

    def __init__(self, roles: Sequence[str]) -> None:
        self._roles = roles
        self._zeros = self._fours = self._answers = 0
        self._top_seen = False

    def observe(self, answers: Answers) -> None:
        for role in () if self._top_seen else self._roles:
            self._top_seen |= (answers.values[role] >= _TOP_ANSWER).any()
            self._fours += int((answers.values[role] == _TOP_ANSWER - 1).sum())
            self._answers += answers.values[role].count()
            self._zeros += int(as_text(answers.cells[role]).str.contains(r"^0(?:\D|$)").sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        is_telling = 5 * self._zeros >= self._answers or self._fours >= _MANY_FOURS
        if self._top_seen or self._zeros < _ENOUGH_ROWS or not is_telling:
            return []
        return [
            warning(
                "Some answers are 0 and none is 5, so they may be coded 0 to 4 and the scores "
                "wrong. If so, drop --na 0, and add 1 to every answer."
            )
        ]


class _SumsAmongScores(Telltale):
    """Also spots rows whose sums all happen to lie in the valid range of T."""

    def __init__(self, roles: Sequence[str], t_roles: Sequence[str], sign: pl.Expr) -> None:
        super().__init__(roles, sign, "raw sums, not T-scores or thetas", _SUMS_FIX)
        self._t_roles = t_roles

    def spot(self, answers: Answers) -> pl.DataFrame | None:
        found = super().spot(answers)
        roles = self._t_roles
        if len(roles) < 3 or not all(
            (answers.values[r] <= _FOUR_ITEM_TOP).any() for r in roles[:3]
        ):
            return found
        small = ((pl.col(r) <= _FOUR_ITEM_TOP) & (pl.col(r) % 1 == 0) for r in roles)
        rows = answers.values.with_row_index("row").filter(
            *small, pl.max_horizontal(roles) > T_SCORE.low
        )
        cells = rows.select("row", text=pl.col(roles[0]).cast(pl.String), role=pl.lit(roles[0]))
        return cells if found is None else pl.concat([found, cells], how="diagonal")


class _WholeNumberColumns(Check):
    """Catches columns of sums or single answers that pass as scores in every row."""

    def __init__(self, roles: Sequence[str], guessed_thetas: Sequence[str], beside_t: bool) -> None:
        self._roles = roles
        self._guessed_thetas = guessed_thetas
        self._beside_t = beside_t
        self._beside_fractions = False
        # Counts by value, kept while a column has shown nothing but small whole numbers.
        self._seen: dict[str, dict[float, int]] = {role: {} for role in roles}

    def observe(self, answers: Answers) -> None:
        for role, seen in list(self._seen.items()):
            values = answers.values[role]
            self._beside_fractions = self._beside_fractions or (values % 1 != 0).any()
            if self._beside_fractions and (values > _EIGHT_ITEM_TOP).any():
                del self._seen[role]  # the usual case, which needs none of the rest
                continue
            numbers = values.drop_nulls()
            if answers.rejected is not None:
                near = answers.rejected.filter(pl.col("role") == role, NUMBER.is_between(2, 95))
                numbers = pl.concat([numbers, near["number"].alias(role)])
            if not (numbers.is_between(0, _EIGHT_ITEM_TOP) & (numbers.floor() == numbers)).all():
                self._beside_fractions |= (numbers.floor() != numbers).any()
                del self._seen[role]
                continue
            for value, count in numbers.value_counts(name=" ").rows():
                seen[value] = seen.get(value, 0) + count

    def conclude(self, answered_rows: int) -> list[Finding]:
        seen = {role: counts for role, counts in self._seen.items() if counts}
        everywhere = len(self._seen) == len(self._roles) > 1
        sums = [role for role, counts in seen.items() if _like_sums(counts, everywhere)]
        if sums == ["pain"] and max(seen["pain"]) <= _TOP_RATING:
            raise InputError(
                "pain: only whole numbers up to 10, which look like the 0-10 intensity. PROPr "
                "needs pain interference: name its column with --map. If these are its raw sums, "
                "give the column a name that ends in _raw."
            )
        if sums:
            raise InputError(
                f"{listing(sums)}: only small whole numbers, which look like raw sums, not "
                f"T-scores or thetas. {_SUMS_FIX}"
            )
        ratings = [
            role
            for role in self._guessed_thetas
            if max(seen.get(role, [0])) > 0
            and (self._beside_t or sum(seen[role].values()) >= _ENOUGH_ROWS)
        ]
        if ratings:
            raise InputError(
                f"{listing(ratings)}: only whole numbers from 0 up, which look like single "
                "answers or a rating, not thetas. PROPr cannot be scored from those, and pain must "
                "be interference, not the 0-10 intensity. If they really are thetas or raw sums, "
                "give their columns names that end in _theta or _raw."
            )
        longer = [
            role
            for role, counts in seen.items()
            if _like_longer_sums(role, counts, self._beside_fractions)
        ]
        fault = (
            f"{listing(longer)}: only whole numbers up to {_EIGHT_ITEM_TOP}, which look like the "
            "sums of a longer form, not T-scores. If so, give the columns names that end in _raw, "
            "and the form with --form or --t-table FILE."
        )
        return [warning(fault)] if longer else []


def _like_longer_sums(domain: str, counts: Mapping[float, int], beside_fractions: bool) -> bool:
    """The very ill can all have T-scores up to 40, but only where a low score is bad."""
    rows = sum(counts.values())
    if rows < _ENOUGH_TO_JUDGE or min(counts) < T_SCORE.low - 2 or len(counts) < _ENOUGH_ROWS:
        return False
    piles_up = counts.get(_EIGHT_ITEM_TOP, 0) >= _PILE
    return piles_up or beside_fractions or not higher_is_better(domain)


def _like_sums(counts: Mapping[float, int], in_every_domain: bool) -> bool:
    rows = sum(counts.values())
    mean = sum(value * count for value, count in counts.items()) / rows
    above_theta = sum(count for value, count in counts.items() if value > THETA.high)
    if set(counts) == {T_SCORE.low} or mean > _IMPLAUSIBLE_MEAN_T or above_theta * 4 < rows:
        return False
    return in_every_domain or (rows >= _ENOUGH_ROWS and above_theta > 1)
