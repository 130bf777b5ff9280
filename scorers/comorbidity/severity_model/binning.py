"""Count, on each draw, the rows whose own weight (equation 4) reaches each state's cut-off."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hscore.scorers.comorbidity.sampling import Floats, Integers

_LARGEST_EXPONENT = 300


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
        self._members, self._spared, self._cutoffs = members, 1 - dw, cutoffs
        self._coefficients, self._reach = coefficients, reach
        centre, spread = (flags @ own[1:] + own[0] for own in (coefficients, reach))
        sure, self._near = [], []
        for at, (rows, edges) in enumerate(zip(members, cutoffs, strict=True), 1):
            linear, leeway = centre[rows] - coefficients[at], spread[rows] - reach[at] + 1e-6
            odds = np.exp(np.minimum([linear + leeway, linear - leeway], _LARGEST_EXPONENT))
            least, most = 1 - self._spared[rows] * (1 + odds)
            reaches = least > edges.max(axis=1)[:, None] + 1e-12
            near = ~reaches & (most >= edges.min(axis=1)[:, None] - 1e-12)
            unsure = near.any(axis=0)
            sure += [rows[own & ~unsure] for own in reaches]
            self._near.append(rows[unsure])
        starts = np.cumsum([0, *map(len, sure)])
        self._sure = sparse.csr_array(
            (np.ones(starts[-1]), np.concatenate(sure), starts), shape=(len(sure), len(dw))
        ).tocsc()

    def reached(
        self, coefficients: Floats, odds: Floats, weights: Floats, draws: range
    ) -> list[Floats]:
        """Give each condition's counts by cut-off and draw. The arguments have a column a draw."""
        if (np.abs(coefficients.T - self._coefficients) <= self._reach).all():
            compared, counts = self._near, self._sure @ weights
        else:
            compared, counts = list(self._members), np.zeros((self._sure.shape[0], len(draws)))
        by_condition = np.split(counts, np.cumsum([len(edges) for edges in self._cutoffs])[:-1])
        for rows, edges, removal, own in zip(
            compared, self._cutoffs, np.exp(-coefficients[1:]), by_condition, strict=True
        ):
            # Transposed, so that each draw's rows lie together.
            spared = np.multiply(odds.take(rows, axis=0).T, removal[:, None], order="C")
            spared += 1
            spared *= self._spared[rows]  # 1 less equation 4
            counted = np.ascontiguousarray(weights.take(rows, axis=0).T)
            for count, edge in zip(own, edges[:, draws.start : draws.stop], strict=True):
                count += np.einsum("dr,dr->d", counted, spared <= 1 - edge[:, None])
        return by_condition
