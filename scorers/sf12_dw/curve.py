"""The curve from PCS + MCS to a disability weight."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._errors import InputError
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, side_table
from hscore.scorers.sf12_dw.loess import corners, loess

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
    polynomials: list[pl.Series]  # level, slope and bend
    tables: list[Table]
    description: str
    states: pl.DataFrame  # those that it was fitted to: sf12, dw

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
    settings_table = coefficients.load("sf12-settings")
    settings = settings_table.constants()
    span = settings["span"]
    low, high = (
        settings["weight_one_below"] - _SUM_NOISE,
        settings["weight_zero_above"] + _SUM_NOISE,
    )
    x, y = states["sf12"], states["dw"]
    grid = pl.int_range(math.ceil((high - low) / _NODE_SPACING), eager=True) * _NODE_SPACING + low
    nodes = pl.concat([grid, corners(x, span), pl.Series([high])]).sort()
    nodes = nodes.filter(nodes.is_between(low, high))
    nodes = nodes.filter((nodes.shift(-1) - nodes).fill_null(1) > 1e-6)
    width = nodes[1:] - nodes[:-1]
    fitted = loess(x, y, span, pl.concat([nodes, nodes[:-1] + width / 2]))
    if fitted.has_nulls():
        raise InputError("Too many states share a score for a curve to be fitted. Add others.")
    left, right, middle = fitted[: len(width)], fitted[1 : len(nodes)], fitted[len(nodes) :]
    slope = (4 * middle - 3 * left - right) / width
    bend = 2 * (left - 2 * middle + right) / (width * width)
    zero, one = pl.Series([0.0]), pl.Series([1.0])
    return Curve(
        pl.concat([zero, nodes], rechunk=True),
        [
            pl.concat([first, terms, zero], rechunk=True)
            for first, terms in ((one, left), (zero, slope), (zero, bend))
        ],
        [settings_table, *tables],
        f"The sum of the SF-12 physical and mental scores was mapped to a disability weight by a "
        f"loess (span {span}, degree 2), set to 1 below {low:.1f} and 0 above {high:.2f}. "
        f"The curve is {source}.",
        states,
    )
