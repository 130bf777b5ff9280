"""One regression for each score and condition, and the correlations between scores."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import polars as pl

from hscore.scorers.engine.statistics.least_squares import Coefficient, fit
from hscore.scorers.impact.sample import Holders, Sample
from hscore.scorers.studies.cells import Floats, Marks


class Impact(NamedTuple):
    score: str
    condition: str
    n: int
    n_with: int
    effect: Coefficient

    @property
    def lack(self) -> str | None:
        """Say why there is no effect, or no interval."""
        if not self.n:
            return "no row is complete"
        if self.n_with in (0, self.n):
            return f"{'everybody' if self.n_with else 'nobody'} has it"
        if self.effect.value is None:
            return "age and sex already tell who has it"
        return "there are too few rows" if self.effect.se is None else None


def usable(sample: Sample, score: str) -> Marks:
    return ~np.isnan(sample.scores[score] + sample.age) & (sample.sex.codes >= 0)


def impacts(sample: Sample, score: str) -> Iterator[Impact]:
    """Fit each condition's model from shared cross-products, less those of its own gaps."""
    terms = _terms(sample, score)
    shared = terms.T @ terms
    for name, holders in sample.conditions.items():
        products = _with_flag(terms, shared, holders)
        flag = len(products) - 2
        n, n_with = round(products[0, 0]), round(products[0, flag])
        effect = fit(products).coefficient(flag) if 0 < n_with < n else Coefficient()
        yield Impact(score, name, n, n_with, effect)


def _terms(sample: Sample, score: str) -> Floats:
    """Give the intercept, age, sexes and score by row, all 0 in a row that lacks one."""
    rows = usable(sample, score)
    # Less one of their own values, they keep their digits, and a constant is exactly 0.
    age, values = (own - own[rows.argmax()] for own in (sample.age, sample.scores[score]))
    sexes = (sample.sex.codes == code for code in range(1, len(sample.sex.names)))
    terms = np.column_stack([rows, age, *sexes, values])
    terms[~rows] = 0
    return terms


def _with_flag(terms: Floats, shared: Floats, holders: Holders) -> Floats:
    """Give the cross-products of a condition's rows, with its flag just before the score."""
    if 2 * len(holders.unknown) < len(terms):
        gaps = terms[holders.unknown]
        products = shared - gaps.T @ gaps
    else:  # taking most of the rows away would lose digits
        known = np.delete(terms, holders.unknown, axis=0)
        products = known.T @ known
    sums = terms[holders.present].sum(axis=0)
    products = np.insert(products, -1, sums, axis=0)
    return np.insert(products, -1, np.insert(sums, -1, sums[0]), axis=1)


def correlations(scores: Mapping[str, Floats]) -> pl.DataFrame:
    """Correlate each two scores, in the rows that have both."""
    rows = []
    for first, second in combinations(scores, 2):
        both = pl.DataFrame({"a": scores[first], "b": scores[second]}).drop_nans()
        varies = all(own.n_unique() > 1 for own in both)
        pearson, spearman = (
            own.select(pl.corr("a", "b")).item() if varies else None
            for own in (both, both.select(pl.all().rank()))
        )
        rows.append((first, second, len(both), pearson, spearman))
    schema = {"score": str, "other": str, "n": int, "pearson": float, "spearman": float}
    return pl.DataFrame(rows, schema, orient="row")
