"""Count, on each draw, the rows whose own weight (equation 4) reaches each state's cut-off."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hscore.scorers.comorbidity.sampling import Floats, Integers

_LARGEST_EXPONENT = 300


class _Compared(NamedTuple):
    """The rows to compare with each cut-off, one cut-off after another."""

    rows: Integers
    lengths: Integers
    spared: Floats  # 1 less each row's weight


class Binning:
    """Most rows lie so far from a cut-off that no likely draw moves them across it.

    Those are counted by one product, and only the rest are compared. The counts are exact: a draw
    with a coefficient further than `reach` from the whole sample's has every row compared.
    """

    def __init__(
        self,
        flags: sparse.csr_array,
        members: Sequence[Integers],
        dw: Floats,
        cutoffs: Sequence[Floats],
        coefficients: Floats,
        reach: Floats,
    ) -> None:
        """`cutoffs` gives each condition's edges by state and draw."""
        self._members, self._spared, self._edges = members, 1 - dw, np.vstack(cutoffs)
        self._coefficients, self._reach = coefficients, reach
        self._conditions = np.repeat(np.arange(len(cutoffs)), [len(own) for own in cutoffs])
        centre, spread = (flags @ own[1:] + own[0] for own in (coefficients, reach))
        sure, near = [], []
        for at, (rows, edges) in enumerate(zip(members, cutoffs, strict=True), 1):
            linear, leeway = centre[rows] - coefficients[at], spread[rows] - reach[at] + 1e-6
            odds = np.exp(np.minimum([linear + leeway, linear - leeway], _LARGEST_EXPONENT))
            least, most = 1 - self._spared[rows] * (1 + odds)
            reaches = least > edges.max(axis=1)[:, None] + 1e-12
            sure += [rows[own] for own in reaches]
            near += [rows[own] for own in ~reaches & (most >= edges.min(axis=1)[:, None] - 1e-12)]
        starts = np.cumsum([0, *map(len, sure)])
        self._sure = sparse.csr_array(
            (np.ones(starts[-1]), np.concatenate(sure), starts), shape=(len(sure), len(dw))
        ).tocsc()
        self._near = self._compared(near)

    def reached(self, coefficients: Floats, odds: Floats, weights: Floats, draws: range) -> Floats:
        """Give the counts by cut-off and draw. The arguments have a column a draw."""
        is_likely = (np.abs(coefficients.T - self._coefficients) - self._reach).max(axis=1) <= 0
        counts: Floats = self._sure @ weights * is_likely
        removal = np.exp(-coefficients[1:])[self._conditions]
        for at, draw in enumerate(draws):
            rows, lengths, observed = self._near if is_likely[at] else self._every
            spared = odds[:, at].take(rows)
            spared *= removal[:, at].repeat(lengths)
            spared += 1
            spared *= observed  # 1 less equation 4
            counted = weights[:, at].take(rows)
            counted *= spared <= (1 - self._edges[:, draw]).repeat(lengths)
            filled = lengths > 0
            counts[filled, at] += np.add.reduceat(counted, (lengths.cumsum() - lengths)[filled])
        return counts

    @cached_property
    def _every(self) -> _Compared:
        return self._compared([self._members[at] for at in self._conditions.tolist()])

    def _compared(self, by_cutoff: Sequence[Integers]) -> _Compared:
        rows = np.concatenate(by_cutoff, dtype=np.int64)
        return _Compared(rows, np.array([len(own) for own in by_cutoff]), self._spared[rows])
