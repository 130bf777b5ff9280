"""Warn of items stored backwards, which are valid cell by cell and wrong in every row."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import polars as pl

from hscore.scorers._wording import listing
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.propr.forms import higher_is_better
from hscore.scorers.propr.measures import total

_ROWS_KEPT = 20_000
_FEWEST_ROWS = 15
# A correlation must be below this, and this many standard errors below 0. Some fifty are tried
# on each file, hence the strictness; benchmarks/reversal.py measures both error rates.
_WEAKEST_CORRELATION = -0.15
_STANDARD_ERRORS = 3.7


class ReversalCheck(Check):
    def __init__(self, roles: Mapping[str, Sequence[str]], flipped: Sequence[str]) -> None:
        """`roles` gives each domain's items, or its sum. `flipped` are those under --reverse."""
        self._roles = roles
        self._flipped = flipped
        self._kept: list[pl.DataFrame] = []

    def observe(self, answers: Answers) -> None:
        room = _ROWS_KEPT - sum(map(len, self._kept))
        if room > 0:
            values = answers.values.select(role for own in self._roles.values() for role in own)
            self._kept.append(values.filter(pl.any_horizontal(pl.all().is_not_null())).head(room))

    def conclude(self, answered_rows: int) -> list[Finding]:
        if sum(map(len, self._kept)) < _FEWEST_ROWS:
            return []
        # Turned so that, if all is well, a higher number is better health in every column.
        health = pl.concat(self._kept).select(
            pl.col(role).cast(pl.Float64)
            * (1 if higher_is_better(domain) else -1)
            * (-1 if role in self._flipped else 1)
            for domain, own in self._roles.items()
            for role in own
        )
        splits = {domain: _opposed_halves(health, own) for domain, own in self._roles.items()}
        sums = pl.DataFrame(
            {d: total(health, own) for d, own in self._roles.items() if not splits[d]}
        )
        warnings = [
            self._about_items(domain, health, halves, sums)
            for domain, halves in splits.items()
            if halves
        ]
        for domain in _domains_against_the_rest(sums):
            fault = (
                f"{domain} runs against the other domains, so it may be stored backwards and the "
                "scores wrong."
            )
            warnings.append(self._with_advice(fault, self._roles[domain]))
        return warnings

    def _about_items(
        self, domain: str, health: pl.DataFrame, halves: Sequence[Sequence[str]], sums: pl.DataFrame
    ) -> Finding:
        backwards, forwards = halves
        if sums.width and len(backwards) == len(forwards):
            rest = _overall(sums)
            if (
                _correlation(total(health, backwards), rest)[0]
                > _correlation(total(health, forwards), rest)[0]
            ):
                backwards, forwards = forwards, backwards
        elif sums.width and _opposed(total(health, forwards), _overall(sums)):
            backwards, forwards = forwards, backwards
        fault = (
            f"In {domain}, {listing(backwards)} and the other items correlate negatively, so some "
            "are probably stored backwards and the scores wrong."
        )
        return self._with_advice(fault, backwards)

    def _with_advice(self, fault: str, roles: Sequence[str]) -> Finding:
        changes = {
            "add": [role for role in roles if role not in self._flipped],
            "drop": [role for role in roles if role in self._flipped],
        }
        steps = [
            f"{verb} {' '.join(f'--reverse {role}' for role in own)}"
            for verb, own in changes.items()
            if own
        ]
        flags = [word for role in changes["add"] for word in ("--reverse", role)]
        return warning(f"{fault} Check the codebook; if so, {' and '.join(steps)}.", flags=flags)


def _correlation(first: pl.Series, second: pl.Series) -> tuple[float, int]:
    pairs = pl.DataFrame({"a": first, "b": second}).drop_nulls()
    value = pairs.select(pl.corr("a", "b")).item() if len(pairs) >= _FEWEST_ROWS else None
    return 0.0 if value is None or math.isnan(value) else value, len(pairs)


def _is_opposed(correlation: float, rows: int) -> bool:
    if correlation > _WEAKEST_CORRELATION:
        return False
    return correlation < math.tanh(-_STANDARD_ERRORS / math.sqrt(rows - 3))


def _opposed(first: pl.Series, second: pl.Series) -> bool:
    return _is_opposed(*_correlation(first, second))


def _halves(roles: Sequence[str]) -> Iterator[tuple[Sequence[str], Sequence[str]]]:
    for size in range(1, len(roles) // 2 + 1):
        for part in combinations(roles, size):
            if 2 * size < len(roles) or roles[-1] in part:
                yield part, [role for role in roles if role not in part]


def _opposed_halves(health: pl.DataFrame, roles: Sequence[str]) -> Sequence[Sequence[str]]:
    """Give the split of a domain's items whose two sums disagree most, if they clearly do."""
    pairs = [pl.corr(a, b).alias(f"{a} {b}") for a, b in combinations(roles, 2)]
    if not pairs or all((value or 0) > 0 for value in health.select(pairs).row(0)):
        return ()
    tried = [
        (_correlation(total(health, part), total(health, rest)), (part, rest))
        for part, rest in _halves(roles)
    ]
    opposed = [(found, halves) for found, halves in tried if _is_opposed(*found)]
    return min(opposed, key=lambda pair: pair[0])[1] if opposed else ()


def _overall(sums: pl.DataFrame) -> pl.Series:
    return (
        sums.select((pl.all() - pl.all().mean()) / pl.all().std()).fill_nan(None).mean_horizontal()
    )


def _domains_against_the_rest(sums: pl.DataFrame) -> list[str]:
    """Set the worst domain aside and look again, so that it does not hide a second one."""
    against = []
    while sums.width > 2:
        found = {d: _correlation(sums[d], _overall(sums.drop(d))) for d in sums.columns}
        worst = min(found, key=found.__getitem__)
        if not _is_opposed(*found[worst]):
            break
        against.append(worst)
        sums = sums.drop(worst)
    return against
