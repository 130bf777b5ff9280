"""Refuse numbers that are on another scale than the one they are read on."""

from collections.abc import Mapping, Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale, counted_from_zero
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding
from hscore.scorers.propr.forms import T_SCORE, THETA
from hscore.scorers.propr.measures import Measure

_SUMS_FIX = (
    "For short-form sums use --scale raw (with --t-table FILE if the forms are not those of "
    "PROMIS-29+2). Pain must be interference, not the 0-10 intensity."
)
_FOUR_ITEM_TOP = 20
_EIGHT_ITEM_TOP = 40
_IMPLAUSIBLE_MEAN_T = 25
_ENOUGH_ROWS = 5


def scale_checks(measures: Mapping[str, Measure], guessed: Sequence[str]) -> list[Check]:
    """`guessed` names the domains whose scale came from their values alone."""
    theta, t, raw, items = (
        [
            role
            for measure in measures.values()
            if measure.scale == scale
            for role in measure.sources
        ]
        for scale in ("theta", "t", "raw", "items")
    )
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
            "A column cannot mix the two.",
        ),
        Telltale(
            raw,
            NUMBER.is_between(0, T_SCORE.high) & (NUMBER != 9),
            "sums that the short form cannot give",
            "For a longer form give --t-table FILE; for T-scores use --scale t. "
            "Items count from 1, not 0.",
        ),
        counted_from_zero(items),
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
        # Counts by value, kept while a column has shown nothing but small whole numbers.
        self._seen: dict[str, dict[float, int]] = {role: {} for role in roles}

    def observe(self, answers: Answers) -> None:
        for role, seen in list(self._seen.items()):
            numbers = answers.values[role].drop_nulls()
            if answers.rejected is not None:
                near = answers.rejected.filter(pl.col("role") == role, NUMBER.is_between(2, 95))
                numbers = pl.concat([numbers, near["number"].alias(role)])
            if not (numbers.is_between(0, _EIGHT_ITEM_TOP) & (numbers.floor() == numbers)).all():
                del self._seen[role]
                continue
            for value, count in numbers.value_counts(name=" ").rows():
                seen[value] = seen.get(value, 0) + count

    def conclude(self, answered_rows: int) -> list[Finding]:
        seen = {role: counts for role, counts in self._seen.items() if counts}
        everywhere = len(self._seen) == len(self._roles) > 1
        sums = [role for role, counts in seen.items() if _like_sums(counts, everywhere)]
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
                "answers or raw sums, not thetas. If they are thetas, say so with --scale theta "
                f"or a name that ends in _theta. {_SUMS_FIX}"
            )
        return []


def _like_sums(counts: Mapping[float, int], in_every_domain: bool) -> bool:
    rows = sum(counts.values())
    mean = sum(value * count for value, count in counts.items()) / rows
    above_theta = sum(count for value, count in counts.items() if value > THETA.high)
    if set(counts) == {T_SCORE.low} or mean > _IMPLAUSIBLE_MEAN_T or above_theta * 4 < rows:
        return False
    return in_every_domain or (rows >= _ENOUGH_ROWS and above_theta > 1)
