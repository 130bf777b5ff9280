"""How EQ-5D states change between two visits (Devlin, Parkin and Janssen 2020)."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from hscore.scorers.change.cohort import Groups
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.studies.cells import Codes, Floats, Marks
from hscore.scorers.studies.groups import cross_count, ratio

CITATION = "Devlin, Parkin and Janssen 2020, doi:10.1007/978-3-030-47622-9"
CLASSES = ("better", "worse", "mixed", "no_change", "no_problems")
_GRID_CELLS = 50


def complete(before: Codes, after: Codes) -> Marks:
    paired: Marks = np.minimum(before, after).min(axis=1) > 0
    return paired


def classes(before: Codes, after: Codes) -> Codes:
    """Give each complete pair's place in CLASSES."""
    fell, rose = (after < before).any(axis=1), (after > before).any(axis=1)
    return np.select([fell & rose, fell, rose, (before > 1).any(axis=1)], [2, 0, 1, 3], 4)


def tables(before: Codes, after: Codes, groups: Groups, top: int) -> dict[str, pl.DataFrame]:
    """Give the three tables of levels for one pair of visits. `top` is the worst level."""
    paired = complete(before, after)
    pairs = before[paired], after[paired], Groups(groups.codes[paired], groups.names)
    return {
        "pareto": _pareto(*pairs),
        "superiority": _superiority(*pairs),
        "transitions": _transitions(before, after, groups, top),
    }


def _keyed(keys: Mapping[str, Sequence[object]], **figures: Codes) -> pl.DataFrame:
    """Lead the figures with every combination of the keys, the last running fastest."""
    places = np.indices([len(values) for values in keys.values()]).reshape(len(keys), -1)
    each = zip(keys.items(), places, strict=True)
    leading = {name: pl.Series(values).gather(at) for (name, values), at in each}
    flat = {name: values.ravel() for name, values in figures.items()}
    return pl.DataFrame(leading | flat, nan_to_null=True)


def _pareto(before: Codes, after: Codes, groups: Groups) -> pl.DataFrame:
    n = cross_count(groups.codes, classes(before, after), (len(groups.names), len(CLASSES)))
    share = ratio(n, n.sum(axis=1, keepdims=True))
    return _keyed({"group": groups.names, "class": CLASSES}, n=n, share=share)


def _superiority(before: Codes, after: Codes, groups: Groups) -> pl.DataFrame:
    moves, shape = np.sign(after - before) + 1, (len(groups.names), 3)
    n = np.stack([cross_count(groups.codes, move, shape) for move in moves.T], axis=1)
    better, same, worse = n.reshape(-1, 3).T
    pairs = better + same + worse
    counts = {"pairs": pairs, "better": better, "same": same, "worse": worse}
    keys = {"group": groups.names, "dimension": list(DIMENSIONS)}
    return _keyed(keys, **counts, superiority=ratio(better + same / 2, pairs))


def _transitions(before: Codes, after: Codes, groups: Groups, top: int) -> pl.DataFrame:
    """Count everyone who answered the dimension twice, whatever they left out elsewhere."""
    moves, shape = before * (top + 1) + after, (len(groups.names), (top + 1) ** 2)
    n = np.stack([cross_count(groups.codes, move, shape) for move in moves.T], axis=1)
    levels = dict.fromkeys(("before_level", "after_level"), range(1, top + 1))
    keys = {"group": groups.names, "dimension": DIMENSIONS, **levels}
    return _keyed(keys, n=n.reshape(*n.shape[:2], top + 1, top + 1)[:, :, 1:, 1:])


def level_counts(levels: Codes, top: int) -> Codes:
    """Count each dimension's answers by level."""
    return np.array([np.bincount(own, minlength=top + 1)[1:] for own in levels.T])


def profile_grid(levels: Sequence[Codes], values: Sequence[Floats]) -> pl.DataFrame:
    """Count the pairs by class and by the ranks of their two states, 1 being the best.

    Only the states seen are ranked, as the file does not say what the others are worth.
    """
    paired = complete(*levels) & ~np.isnan(values[0] + values[1])
    before, after = (own[paired] for own in levels)
    codes = np.concatenate([before, after]).astype(np.int16) @ 6 ** np.arange(5, dtype=np.int16)
    people = np.bincount(codes, minlength=1)
    totals = np.bincount(codes, np.concatenate([own[paired] for own in values]), minlength=1)
    worth = pl.Series(ratio(totals, people).round(9), nan_to_null=True)
    rank = worth.rank("min", descending=True).gather(codes).cast(pl.Int64)
    # Thousands of states would make too many dots, so neighbouring ranks then share one.
    step = (
        1 if len(before) < _GRID_CELLS**2 or worth.count() < 250 else worth.count() // _GRID_CELLS
    )
    rank = (rank - 1) // step * step + (step + 1) / 2
    ranks = {"before": rank[: len(before)], "after": rank[len(before) :]}
    grid = pl.DataFrame({"class": classes(before, after), **ranks})
    return grid.group_by(grid.columns).len("n").sort(grid.columns)
