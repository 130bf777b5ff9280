"""SF-12 summary scores, and 0-100 subscale means under the same names."""

from functools import partial

import numpy as np
import polars as pl

from alarms import Case
from hscore.scorers import sf12_dw


def norm_based(mean, random, rows):
    """The sum is skewed as in population surveys, and the two scores share it out."""
    total = (122 - random.gamma(2.2, (122 - 2 * mean) / 2.2, rows)).clip(random.normal(40, 3, rows))
    half_gap = random.normal(0, 6.5, rows)
    scores = {"pcs": total / 2 + half_gap, "mcs": total / 2 - half_gap}
    return sf12_dw.score(pl.DataFrame(scores).select(pl.all().clip(0.05).round(2)))


def normal(random, rows):
    """As a textbook would simulate them, with longer tails than real scores have."""
    scores = random.normal(50, 10, (2, rows)).round(2)
    return sf12_dw.score(pl.DataFrame({"pcs": scores[0], "mcs": scores[1]}))


def subscales(mean, random, rows):
    both = mean + 17 * random.normal(size=rows) + 14 * random.normal(size=(2, rows))
    scores = np.round(both.clip(0, 100) / 1.25) * 1.25
    return sf12_dw.score(pl.DataFrame({"pcs": scores[0], "mcs": scores[1]}))


ALARM = "subscale means|another scale|raw sums"
CASES = [
    Case("norm-based: the public", False, partial(norm_based, 50), ALARM),
    Case("norm-based: the very ill", False, partial(norm_based, 30), ALARM),
    Case("norm-based: normal, 50 and 10", False, normal, ALARM),
    Case("0-100 means: the public", True, partial(subscales, 75), ALARM),
    Case("0-100 means: patients", True, partial(subscales, 55), ALARM),
    Case("0-100 means: the very ill", True, partial(subscales, 30), ALARM),
]
