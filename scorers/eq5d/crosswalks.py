"""Value answers of one EQ-5D version with a value set of the other."""

from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers.eq5d.dimensions import DIMENSIONS, all_states
from hscore.scorers.eq5d.terms import evaluate


class _Transition(NamedTuple):
    dimension: str
    level_5l: int
    level_3l: int
    numerator: int
    denominator: int


class _Logit(NamedTuple):
    dimension: str
    term: str
    coefficient: float


def for_5l_answers(index_3l: pl.Series) -> tuple[pl.Series, Table]:
    """Give each 5L state's expected 3L index (van Hout et al. 2012)."""
    import numpy as np

    table = coefficients.load("eq5d-crosswalk-5l-to-3l")
    chance = np.zeros((len(DIMENSIONS), 5, 3))
    for row in table.rows(_Transition):
        at = DIMENSIONS.index(row.dimension), row.level_5l - 1, row.level_3l - 1
        chance[at] = row.numerator / row.denominator
    table.check(np.allclose(chance.sum(axis=2), 1), "probabilities do not sum to 1")
    expected = index_3l.to_numpy().reshape([3] * 5)
    for dimension in chance:
        expected = np.einsum("a...,ia->...i", expected, dimension)
    return pl.Series(expected.ravel()), table


def for_3l_answers(index_5l: pl.Series) -> tuple[pl.Series, Table]:
    """Give each 3L state's expected 5L index (van Hout and Shaw 2021)."""
    import numpy as np

    table = coefficients.load("eq5d-crosswalk-3l-to-5l")
    rows = table.rows(_Logit)
    expected = np.broadcast_to(index_5l.to_numpy().reshape([5] * 5), [len(all_states(3)), *[5] * 5])
    for dimension in DIMENSIONS:
        terms = {row.term: row.coefficient for row in rows if row.dimension == dimension}
        cuts = np.array([terms.pop(f"CUT{level}", np.nan) for level in range(1, 5)])
        table.check(bool((np.diff(cuts) > 0).all()), f"the cut points of {dimension} do not rise")
        at_most = 1 / (1 + np.exp(evaluate(terms, 3).to_numpy()[:, None] - cuts))
        chance = np.diff(at_most, prepend=0, append=1)
        expected = np.einsum("sa...,sa->s...", expected, chance)
    return pl.Series(expected), table
