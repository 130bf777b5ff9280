"""Work a costly function out once for each distinct row, in memory that stays bounded."""

from collections.abc import Callable

import polars as pl

_MOST_ROWS = 60_000
_NEARLY_ALL, _ENOUGH_TO_TELL = 0.98, 10_000


class Remembered:
    """Gives `compute(keys)`, row for row. The keys may hold no null.

    A lazy frame's batches may come on several threads, so what is known is replaced, never edited.
    """

    def __init__(self, compute: Callable[[pl.DataFrame], pl.DataFrame]) -> None:
        self._compute = compute
        self._known: pl.DataFrame | None = None
        self._rows_repeat = True

    def __call__(self, keys: pl.DataFrame) -> pl.DataFrame:
        if not self._rows_repeat:
            return self._compute(keys)
        known = self._known
        if known is None:
            known = keys.clear().hstack(self._compute(keys.clear()))
        found = _looked_up(keys, known)
        unknown = found.to_series().is_null()
        if not unknown.any():
            return found
        new = keys.filter(unknown)
        distinct = new.unique()
        fresh = distinct.hstack(self._compute(distinct))
        if len(fresh) > max(_NEARLY_ALL * len(keys), _ENOUGH_TO_TELL):
            self._rows_repeat = False  # as with unrounded numbers
        elif len(known) < _MOST_ROWS:
            self._known = pl.concat([known, fresh], rechunk=True)
        elif 2 * len(fresh) > len(keys):
            self._rows_repeat = False  # looking up would cost more than it saves
        rows = unknown.arg_true()
        return pl.DataFrame(
            [found[column.name].scatter(rows, column) for column in _looked_up(new, fresh)]
        )


def _looked_up(keys: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    joined = keys.lazy().join(table.lazy(), on=keys.columns, how="left", maintain_order="left")
    return joined.drop(keys.columns).collect(engine="in-memory")
