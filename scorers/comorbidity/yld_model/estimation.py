"""Work through the strata in blocks, so that memory does not grow with their number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.yld_model import formula
from hscore.scorers.comorbidity.yld_model.distributions import WEIGHTS
from hscore.scorers.comorbidity.yld_model.drawing import Drawer, spreads, starts_of
from hscore.scorers.engine.analysis import Advance

_VALUES_A_BLOCK = 2_000_000  # rows times draws
_VALUES_A_PASS = 400_000  # factors in one use of the formula, which should stay in the cache


class Figures(NamedTuple):
    """Rates and totals. The last axis holds the estimate, or the two limits."""

    states: Floats  # by row of the sequelae
    causes: Floats  # by stratum and cause that has rows, in the same order
    strata: Floats  # all causes together, in the same order
    totals: Floats  # by measure and cause; all causes come last
    groups: Floats  # by group, then as `totals`


def arranged(sequelae: pl.DataFrame) -> pl.DataFrame:
    """Number the causes and their states (`slot`), and sort the rows as `Model` needs them."""

    def numbered(*keys: str) -> pl.Expr:
        return pl.struct(keys).rank("dense").cast(pl.Int64) - 1

    return sequelae.with_columns(
        *(
            pl.Series(f"{x}_spread", spreads(sequelae, x))
            for x in ("prevalence", "share", "weight")
        ),
        cause_number=numbered("cause_key"),
        slot=numbered("cause_key", "state_key"),
    ).sort("group", "stratum", "slot")


@dataclass(frozen=True)
class Model:
    sequelae: pl.DataFrame  # see `arranged`
    overall: Floats  # each stratum's multipliers in the totals
    in_group: Floats | None  # and in those of its group
    independent: bool

    def estimates(self) -> Figures:
        def rates(rows: pl.DataFrame) -> Floats:
            prevalences = (rows["prevalence"] * rows["share"]).to_numpy()[:, None]
            weights = _slots(rows)["weight"].to_numpy()[:, None]
            return self._corrected(rows, prevalences, weights, formula.EXACT, lambda done: None)

        blocks = self._blocks(_VALUES_A_BLOCK // formula.USUAL_NODES // 8)
        return self._summed(((rows, rates(rows)) for rows in blocks), lambda values: values)

    def limits(self, drawer: Drawer, draws: int, advance: Advance) -> Figures:
        finished = 0

        def rates(rows: pl.DataFrame) -> Floats:
            nonlocal finished
            drawn = self._corrected(
                rows,
                drawer.prevalences(rows),
                drawer.weights(_slots(rows)),
                formula.FOR_DRAWS,
                lambda done: advance((finished + done * len(rows)) / len(self.sequelae)),
            )
            finished += len(rows)
            return drawn

        blocks = self._blocks(_VALUES_A_BLOCK // max(draws, 100))
        return self._summed(((rows, rates(rows)) for rows in blocks), _percentiles)

    def _blocks(self, most_rows: int) -> Iterator[pl.DataFrame]:
        """Yield the rows of neighbouring strata that have the same weights."""
        weights = pl.struct("slot", *WEIGHTS)
        unusual = weights.filter(pl.col("varies")).hash().sort()
        strata = (
            self.sequelae.with_columns(varies=weights.n_unique().over("slot") > 1)
            .group_by("stratum", maintain_order=True)
            .agg(pl.len(), weights=unusual)
        )
        piece = (pl.col("len").cum_sum() - pl.col("len")) // max(most_rows, 1)
        sizes = strata.group_by(
            pl.col("weights").rle_id(), piece.alias("piece"), maintain_order=True
        )
        start = 0
        for size in sizes.agg(pl.col("len").sum())["len"]:
            yield self.sequelae.slice(start, size)
            start += size

    def _corrected(
        self,
        rows: pl.DataFrame,
        prevalences: Floats,
        weights: Floats,
        quadrature: formula.Quadrature,
        advance: Advance,
    ) -> Floats:
        """Give the rates by row and draw. `weights` has a row for each of the block's slots."""
        slots, slot = np.unique(rows["slot"].to_numpy(), return_inverse=True)
        owners = slots if self.independent else _slots(rows)["cause_number"].to_numpy()
        _, firsts, cause = np.unique(owners, return_index=True, return_inverse=True)
        state = np.arange(len(slots)) - firsts[cause]
        stratum = rows["stratum"].rle_id().to_numpy()
        causes, strata, states = len(firsts), int(stratum[-1]) + 1, int(state.max()) + 1
        places = (slice(None), cause[slot], stratum, state[slot])
        draws, rates = weights.shape[1], np.empty(prevalences.shape)
        step = max(_VALUES_A_PASS // (causes * max(strata, states) * 2 * formula.USUAL_NODES), 1)
        for start in range(0, draws, step):
            some, count = slice(start, start + step), min(step, draws - start)
            p, w = np.zeros((count, causes, strata, states)), np.zeros((count, causes, states))
            p[places], w[:, cause, state] = prevalences[:, some].T, weights[:, some].T
            rates[:, some] = formula.corrected_rates(p, w, quadrature)[places].T
            advance((start + count) / draws)
        return rates

    def _summed(
        self, blocks: Iterator[tuple[pl.DataFrame, Floats]], summary: Callable[[Floats], Floats]
    ) -> Figures:
        """Form every sum within a draw, and only then summarise the draws."""
        states, causes, strata = [], [], []
        count = self.sequelae["cause_number"].n_unique()
        totals = _Totals(self.overall, count, summary)
        groups = None if self.in_group is None else _Totals(self.in_group, count, summary)
        for rows, rates in blocks:
            starts = starts_of(rows["stratum"].to_numpy(), rows["cause_number"].to_numpy())
            by_cause, keys = (
                np.add.reduceat(rates, starts),
                rows["group", "stratum", "cause_number"],
            )
            group, stratum, cause = keys[starts].to_numpy().T
            edges = starts_of(stratum)
            states.append(summary(rates))
            causes.append(summary(by_cause))
            strata.append(summary(np.add.reduceat(by_cause, edges)))
            for start, end in zip(edges, [*edges[1:], len(starts)], strict=True):
                totals.add(0, stratum[start], cause[start:end], by_cause[start:end])
                if groups:
                    groups.add(group[start], stratum[start], cause[start:end], by_cause[start:end])
        (whole,) = totals.summaries()
        by_group = groups.summaries() if groups else np.empty((0, *whole.shape))
        return Figures(np.vstack(states), np.vstack(causes), np.vstack(strata), whole, by_group)


def _slots(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.unique("slot", keep="first").sort("slot")


def _percentiles(draws: Floats) -> Floats:
    return np.moveaxis(np.quantile(np.sort(draws), [0.025, 0.975], axis=-1), 0, -1)


class _Totals:
    """Sums over the strata of one group after another. Only the latest keeps its draws."""

    def __init__(self, multipliers: Floats, causes: int, summary: Callable[[Floats], Floats]):
        self._multipliers, self._causes, self._summary = multipliers, causes, summary
        self._done: list[Floats] = []
        self._group = -1
        self._sums = np.empty(0)

    def add(self, group: int, stratum: int, causes: np.ndarray, rates: Floats) -> None:
        multipliers = self._multipliers[stratum, :, None, None]
        if group != self._group:
            self._close()
            # Times the multipliers, so that a measure that cannot be had is NaN for every cause.
            self._sums = np.zeros((self._causes, rates.shape[1])) * multipliers
            self._group = group
        self._sums[:, causes] += multipliers * rates

    def summaries(self) -> Floats:
        self._close()
        return np.stack(self._done)

    def _close(self) -> None:
        if self._group >= 0:
            everything = self._sums.sum(axis=1, keepdims=True)
            self._done.append(self._summary(np.concatenate([self._sums, everything], axis=1)))
