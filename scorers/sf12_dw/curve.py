"""The curve from PCS + MCS to a disability weight."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._engine.frames import AnyFrame
from hscore.scorers._engine.kinds import Number, Text
from hscore.scorers._engine.records import Column, side_table
from hscore.scorers._engine.roles import Role
from hscore.scorers._errors import InputError

SF12_MAP_COLUMNS = (
    Column(Role("sf12"), Number(0, 200, "a sum of PCS and MCS")),
    Column(Role("dw", ("weight",)), Number(0, 1, "a weight")),
    Column(Role("state_id"), Text(), optional=True),
)
_FEWEST_STATES = 8
_MOST_STATES = 2000
_NODE_SPACING = 0.05
_SUM_NOISE = 1e-9  # 60.17 + 56.17 must not count as above 116.34


class _State(NamedTuple):
    sf12: float
    dw: float


@dataclass(frozen=True)
class Curve:
    """The loess, held as short parabolas that are within 1e-8 of it and quick to look up."""

    starts: pl.Series
    polynomials: tuple[pl.Series, pl.Series, pl.Series]
    tables: list[Table]
    description: str

    def weights(self, sums: pl.Series) -> pl.Series:
        piece = self.starts.slice(1).search_sorted(sums, side="right")
        along = sums - self.starts.gather(piece)
        level, slope, bend = (terms.gather(piece) for terms in self.polynomials)
        return ((bend * along + slope) * along + level).clip(0, 1)


def curve(own_map: AnyFrame | None) -> Curve:
    if own_map is None:
        return _built_in()
    with side_table("--sf12-map", own_map, SF12_MAP_COLUMNS) as records:
        states = state_means(records)
        if states["sf12"].n_unique() < _FEWEST_STATES or len(states) > _MOST_STATES:
            raise InputError(
                f"It has {len(states):,} states; the curve needs {_FEWEST_STATES} to "
                f"{_MOST_STATES:,} with different scores. Mark responses to one state by state_id."
            )
        return _fit(states, [], f"the user's own table of {len(states)} states")


@cache
def _built_in() -> Curve:
    table = coefficients.load("sf12-states")
    states = pl.DataFrame(table.rows(_State), schema=list(_State._fields), orient="row")
    return _fit(states, [table], "a reconstruction of the paper's curve from IHME's later survey")


def state_means(responses: pl.DataFrame) -> pl.DataFrame:
    """Average each state's responses after trimming. Without `state_id`, a weight is a state."""
    limit = coefficients.load("sf12-settings").constants()["trim_mads"]
    responses = responses.with_columns(
        state=pl.col("state_id").fill_null("weight " + pl.col("dw").cast(pl.String))
    )
    mixed = responses.filter(pl.col("dw") != pl.col("dw").first().over("state"))
    if not mixed.is_empty():
        raise InputError(f"Row {mixed['row'][0]:,}: its state already has another dw. Give it one.")
    distance = (pl.col("sf12") - pl.col("sf12").median()).abs()
    kept = pl.col("sf12").filter(distance <= limit * distance.median() + _SUM_NOISE)
    return responses.group_by("state", maintain_order=True).agg(kept.mean(), pl.col("dw").first())


def _fit(states: pl.DataFrame, tables: list[Table], source: str) -> Curve:
    import numpy as np

    from hscore.scorers.sf12_dw.loess import corners, loess

    settings_table = coefficients.load("sf12-settings")
    settings = settings_table.constants()
    span = settings["span"]
    low, high = (
        settings["weight_one_below"] - _SUM_NOISE,
        settings["weight_zero_above"] + _SUM_NOISE,
    )
    x, y = states["sf12"].to_numpy(), states["dw"].to_numpy()
    nodes = np.concatenate([np.arange(low, high, _NODE_SPACING), corners(x, span), [high]])
    nodes = np.sort(nodes[(nodes >= low) & (nodes <= high)])
    nodes = nodes[np.diff(nodes, append=np.inf) > 1e-6]
    width = np.diff(nodes)
    with np.errstate(all="ignore"):
        ends, middle = loess(x, y, span, nodes), loess(x, y, span, nodes[:-1] + width / 2)
    if not np.isfinite(ends).all():
        raise InputError("Too many states share a score for a curve to be fitted. Add others.")
    left, right = ends[:-1], ends[1:]
    level = np.concatenate([[1], left, [0]])
    slope = np.pad((4 * middle - 3 * left - right) / width, 1)
    bend = np.pad(2 * (left - 2 * middle + right) / width**2, 1)
    return Curve(
        pl.Series(np.concatenate([[0], nodes])),
        (pl.Series(level), pl.Series(slope), pl.Series(bend)),
        [settings_table, *tables],
        f"The sum of the SF-12 physical and mental scores was mapped to a disability weight by a "
        f"loess (span {span}, degree 2), set to 1 below {low:.1f} and 0 above {high:.2f}. "
        f"The curve is {source}.",
    )
