"""Find the items and domains whose answers run against the others'."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations

import polars as pl

from hscore.scorers.engine.scoring.correlation import correlation

FEWEST_ROWS = 15
# A correlation must be below this, and this many standard errors below 0. Some fifty are tried
# on each file, hence the strictness; benchmarks/alarms/propr.py measures both error rates.
_WEAKEST_CORRELATION = -0.15
_STANDARD_ERRORS = 3.7
_MOST_SPLIT_EVERY_WAY = 4

Halves = tuple[Sequence[str], Sequence[str]]
Combine = Callable[[pl.DataFrame, Sequence[str]], pl.Series]

_correlation = partial(correlation, fewest_rows=FEWEST_ROWS, most=0.999999)


def agreement(first: pl.Series, second: pl.Series) -> float:
    """Give how many standard errors their correlation lies above 0."""
    return _correlation(first, second)[1]


def opposition(first: pl.Series, second: pl.Series) -> float:
    """Give how many standard errors their correlation lies below 0 if it clearly does, else 0."""
    r, z = _correlation(first, second)
    return -z if r <= _WEAKEST_CORRELATION and -z > _STANDARD_ERRORS else 0


def opposed_halves(values: pl.DataFrame, roles: Sequence[str], combine: Combine) -> Halves | None:
    """Split a domain's items into the two parts that disagree most, if they clearly do."""
    if len(roles) < 2:
        return None

    def disagreement(part: Sequence[str]) -> float:
        rest = [role for role in roles if role not in part]
        rows = values.select(roles).filter(pl.any_horizontal(pl.col(part).is_not_null()))
        return opposition(combine(rows, part), combine(rows, rest)) if part and rest else 0

    if len(roles) <= _MOST_SPLIT_EVERY_WAY:
        parts = list(_every_part(values, roles))
    else:
        parts = list(_likely_parts(values, roles, disagreement))
    found = {tuple(part): disagreement(part) for part in parts}
    if not any(found.values()):
        return None
    part = max(found, key=found.__getitem__)
    rest = [role for role in roles if role not in part]
    return (part, rest) if len(part) <= len(rest) else (rest, part)


def _every_part(values: pl.DataFrame, roles: Sequence[str]) -> Iterator[Sequence[str]]:
    pairs = [pl.corr(a, b).alias(f"{a} {b}") for a, b in combinations(roles, 2)]
    if all((value or 0) > 0 for value in values.select(pairs).row(0)):
        return
    for size in range(1, len(roles) // 2 + 1):
        for part in combinations(roles, size):
            if 2 * size < len(roles) or roles[-1] in part:
                yield part


def _likely_parts(
    values: pl.DataFrame, roles: Sequence[str], disagreement: Callable[[Sequence[str]], float]
) -> Iterator[Sequence[str]]:
    """A long form has too many splits to try.

    Its main component finds even ones. In an adaptive test few pairs of items meet, and those
    that do were chosen by the answers, so each item is also held against the score of the rest.
    """
    import numpy as np

    answers = values.select(roles)
    centred = answers.select((pl.all() - pl.all().mean()).fill_null(0)).to_numpy()
    products = centred.T @ centred
    if (products < 0).any():
        loadings = np.linalg.eigh(products).eigenvectors[:, -1]
        yield [role for role, loading in zip(roles, loadings, strict=True) if loading < 0]
        doubted = (role for role, row in zip(roles, products, strict=True) if (row < 0).any())
        yield [role for role in doubted if disagreement([role])]


def overall(health: pl.DataFrame) -> pl.Series:
    standardised = (pl.all() - pl.all().mean()) / pl.all().std()
    return health.select(standardised).fill_nan(None).mean_horizontal()


def against_the_rest(health: pl.DataFrame) -> list[str]:
    """Set the worst domain aside and look again, so that it does not hide a second one."""
    against = []
    while health.width > 2:
        found = {d: opposition(health[d], overall(health.drop(d))) for d in health.columns}
        worst = max(found, key=found.__getitem__)
        if not found[worst]:
            break
        against.append(worst)
        health = health.drop(worst)
    return against
