"""Means by group, and who is left out of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from hscore.scorers._wording import quoted
from hscore.scorers.engine.statistics.intervals import NORMAL, student
from hscore.scorers.engine.telling.exhibits import Mark, Note
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.engine.telling.formats import percent
from hscore.scorers.studies.cells import NO_GROUP, Codes, Floats

SMALL_GROUP = 5
NO_EFFECT = Mark("rule", [0], colour=5)
_NOISE = 1e-12  # an SD this small beside the mean is rounding, not spread
_GAP, _WIDE_GAP, _FEW_GROUPS = 0.10, 0.25, 4


class Means(NamedTuple):
    """A value for each group, NaN where there are too few people."""

    n: Codes
    mean: Floats
    sd: Floats

    @classmethod
    def of(cls, values: Floats, groups: Codes, count: int) -> "Means":
        n = np.bincount(groups, minlength=count)
        mean = ratio(np.bincount(groups, values, count), n)
        squares = np.bincount(groups, (values - mean[groups]) ** 2, count)
        sd = np.sqrt(ratio(squares, np.maximum(n - 1, 0)))
        return cls(n, mean, np.where(sd < _NOISE * np.maximum(np.abs(mean), 1), 0, sd))

    @property
    def limits(self) -> dict[str, Floats]:
        """Give the 95% t interval."""
        t = np.array([student(n - 1) if n > 1 else np.nan for n in self.n.tolist()])
        margin = ratio(t * self.sd, np.sqrt(self.n))
        return {"lower": self.mean - margin, "upper": self.mean + margin}


def ratio(above: Floats | Codes, below: Floats | Codes) -> Floats:
    """Divide, giving NaN where there is nothing to divide by."""
    quotient: Floats = above / np.where(below == 0, np.nan, below)
    return quotient


def cross_count(first: Codes, second: Codes, shape: tuple[int, int]) -> Codes:
    cells = first.astype(np.int64) * shape[1] + second
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def left_out_table(
    head: str, names: Sequence[str], reasons: Sequence[str], counts: Codes
) -> pl.DataFrame:
    """Give a row for each group and reason. The first column of `counts` is those who stay."""
    return pl.DataFrame(
        {
            head: pl.Series(names, dtype=pl.String).gather(
                np.repeat(range(len(names)), len(reasons))
            ),
            "people": np.repeat(counts.sum(axis=1), len(reasons)),
            "reason": list(reasons) * len(names),
            "n": counts[:, 1:].ravel(),
        }
    )


def uneven_loss(names: Sequence[str], counts: Codes, what: str) -> list[Finding]:
    """Warn when groups lose very different shares of their people."""
    real = [at for at, name in enumerate(names) if name != NO_GROUP and counts[at].sum()]
    people, lost = counts[real].sum(axis=1), counts[real, 1:].sum(axis=1)
    if len(real) < 2 or not 0 < lost.sum() < people.sum():
        return []
    share, overall = lost / people, lost.sum() / people.sum()
    chi_square = (people * (share - overall) ** 2).sum() / (overall * (1 - overall))
    # Of many groups, only the larger ones say much.
    shown = np.flatnonzero((people >= np.median(people)) | (len(real) <= _FEW_GROUPS))
    worst, best = shown[share[shown].argmax()], shown[share[shown].argmin()]
    gap = round(share[worst] - share[best], 9)
    is_stark = len(real) <= _FEW_GROUPS and gap >= _WIDE_GAP and lost[worst] > 1
    if not (is_stark or (gap >= _GAP and chi_square > _chi_square_limit(len(real) - 1))):
        return []
    high, low = (f"{percent(share[at])} of {quoted(names[real[at]])}" for at in (worst, best))
    return [
        warning(
            f"The groups differ in how many people are left out of {what}: {high}, but {low}. "
            "Those who remain may not be comparable, so the results may be biased."
        )
    ]


def _chi_square_limit(freedom: int) -> float:
    """Give the 95th percentile, by Wilson and Hilferty 1931 (doi:10.1073/pnas.17.12.684)."""
    spread = 2 / (9 * freedom)
    return NORMAL**2 if freedom == 1 else float(freedom * (1 - spread + 1.645 * spread**0.5) ** 3)


def small_groups(sizes: pl.Series) -> list[Note]:
    if not sizes.is_between(1, SMALL_GROUP - 1).any():
        return []
    return [
        Note("Some groups have fewer than five people. Their figures may identify them.", "warning")
    ]


def with_intervals(table: pl.DataFrame, estimate: str, label: str = "", colour: int = 0) -> Mark:
    """Give a forest plot's marks for a table with `lower` and `upper`."""
    x, lower, upper = (table[name].to_list() for name in (estimate, "lower", "upper"))
    return Mark("points", x, lower=lower, upper=upper, label=label, colour=colour)
