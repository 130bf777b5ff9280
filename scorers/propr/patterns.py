"""Score answer patterns by the graded response model: the posterior's mean and SD."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers.propr.item_parameters import CalibratedItem
from hscore.scorers.propr.remembering import Remembered

# This grid reproduces the published sum tables; one that ends at 4 or 6 misses their top rows.
GRID = np.linspace(-4.5, 4.5, 91)
_POWERS = np.stack([GRID**0, GRID, GRID**2], axis=1)
_ITEMS_A_GROUP = 4
_ROWS_AT_ONCE = 900  # few enough to stay in the processor's cache


def log_chances(item: CalibratedItem) -> NDArray[np.float64]:
    """Give each answer's log probability over the grid. Row 0, for no answer, is all 0."""
    thresholds = np.array([-np.inf, *item.thresholds, np.inf])[:, None]
    logits = item.slope * (GRID - thresholds)
    above, below = logits[:-1], logits[1:]
    # The difference of two logistic curves, as a product that keeps its digits in the tails.
    logs = np.log(-np.expm1(below - above)) - np.logaddexp(0, -above) - np.logaddexp(0, below)
    return np.vstack([np.zeros_like(GRID), logs])


class PatternScorer:
    """Packs the answers to every few items into one number, which picks a row of a table."""

    def __init__(self, items: Sequence[CalibratedItem]) -> None:
        starts = range(0, len(items), _ITEMS_A_GROUP)
        self._groups = [items[start : start + _ITEMS_A_GROUP] for start in starts]
        self._tables = [_joint_log_chances(group) for group in self._groups]
        self._tables[0] -= GRID**2 / 2  # the standard normal prior
        self._remembered = Remembered(self._posterior)

    def score(self, answers: pl.DataFrame) -> pl.DataFrame:
        """Give `theta` and `se`, null for no answers. An absent column is a skipped item."""
        present, codes = set(answers.columns), []
        for number, group in enumerate(self._groups):
            code, place = pl.repeat(0, pl.len(), dtype=pl.Int16), 1
            for item in reversed(group):
                if item.role in present:
                    code += pl.col(item.role).fill_null(0) * place
                place *= item.highest + 1
            codes.append(code.alias(str(number)))
        return self._remembered(answers.select(codes)).fill_nan(None)

    def _posterior(self, patterns: pl.DataFrame) -> pl.DataFrame:
        codes = patterns.to_numpy()
        sums = np.empty((len(codes), 3))
        for start in range(0, len(codes), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            logs = self._tables[0][codes[rows, 0]]
            for number, table in enumerate(self._tables[1:], 1):
                logs += table[codes[rows, number]]
            logs -= logs.max(axis=1, keepdims=True)
            sums[rows] = np.exp(logs, out=logs) @ _POWERS
        sums[~codes.any(axis=1)] = np.nan
        mean, mean_square = sums[:, 1] / sums[:, 0], sums[:, 2] / sums[:, 0]
        return pl.DataFrame({"theta": mean, "se": np.sqrt(np.maximum(mean_square - mean**2, 0))})


def _joint_log_chances(items: Sequence[CalibratedItem]) -> NDArray[np.float64]:
    table = np.zeros((1, len(GRID)))
    for item in items:
        table = (table[:, None] + log_chances(item)).reshape(-1, len(GRID))
    return table
