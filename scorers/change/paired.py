"""Paired change in one score between two visits."""

import numpy as np
import polars as pl

from hscore.scorers.change.cohort import ALL, Groups
from hscore.scorers.studies.cells import Codes, Floats
from hscore.scorers.studies.groups import Means, cross_count, ratio

REASONS = ("no score before", "no score after", "neither score")
_DIGITS = 10  # so that 0.3 - 0.2 is a change of 0.1


def with_all(groups: Groups | None, people: int) -> list[Groups]:
    return [Groups(np.zeros(people, np.int64), [ALL]), *([groups] if groups else [])]


def change_rows(
    before: Floats, after: Floats, groups: Groups, important: float | None, falls: bool
) -> pl.DataFrame:
    """Give a row for each group. With `falls`, the score improves by falling."""
    paired, size = ~np.isnan(before + after), len(groups.names)
    before, after, group = before[paired], after[paired], groups.codes[paired]
    first, last, change = (Means.of(own, group, size) for own in (before, after, after - before))
    step = np.round(after - before, _DIGITS)
    counted = {"rose": step > 0, "same": step == 0, "fell": step < 0}
    if important is not None:
        gain = -step if falls else step
        counted |= {"improved": gain >= important, "worsened": gain <= -important}
    columns = {
        "group": groups.names,
        "pairs": change.n,
        "before_mean": first.mean,
        "before_sd": first.sd,
        "after_mean": last.mean,
        "after_sd": last.sd,
        "change": change.mean,
        "change_sd": change.sd,
        **change.limits,
        "response_mean": ratio(change.mean, change.sd),
        "effect_size": ratio(change.mean, first.sd),
    }
    counts = {name: np.bincount(group[who], minlength=size) for name, who in counted.items()}
    return pl.DataFrame(columns | counts, nan_to_null=True)


def count_left_out(before: Floats, after: Floats, groups: Groups) -> Codes:
    """Count each group's pairs, and then its people who lack one for each of REASONS."""
    reason = np.isnan(before) + 2 * np.isnan(after)
    return cross_count(groups.codes, reason, (len(groups.names), len(REASONS) + 1))
