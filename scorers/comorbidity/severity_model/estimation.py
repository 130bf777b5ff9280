"""Equations 3 and 4 and the binning, on the whole sample and on each resample."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logit

from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.severity_model.binning import Binning
from hscore.scorers.comorbidity.severity_model.cross_products import CrossProducts, Design
from hscore.scorers.comorbidity.severity_model.mixed_model import Fit
from hscore.scorers.comorbidity.severity_model.panel import Panel
from hscore.scorers.comorbidity.severity_model.refitting import refit

_DRAWS_AT_ONCE = 8
_LIKELY_ERRORS = 5  # how far a draw seldom moves a coefficient; it bears only on speed
_MOST_THREADS = 4  # each holds a few arrays of rows by draws


class Estimates(NamedTuple):
    """By draw along the last axis. NaN marks a draw that says nothing about a condition."""

    condition_dw: Floats  # by condition
    shares: list[Floats]  # for each condition: by state, asymptomatic first


class _Drawn(NamedTuple):
    condition_dw: Floats
    rows: Floats  # by condition and draw
    reached: Floats  # by cut-off and draw


class Estimator:
    def __init__(self, panel: Panel, clip: float, method: str) -> None:
        self.method = method
        self.dw = np.clip(panel.dw, clip, 1 - clip)
        self._flags = panel.flags
        columns = [np.ones((len(self.dw), 1)), panel.flags, logit(self.dw)[:, None]]
        self.design = Design(
            sparse.hstack([sparse.csr_array(c) for c in columns], "csr"), panel.person
        )
        self.design.columns.sort_indices()
        by_condition = panel.flags.tocsc()
        self.members = np.split(by_condition.indices, by_condition.indptr[1:-1])

    def whole_sample(self) -> CrossProducts:
        return self.design.of_rows(np.ones(len(self.dw)))

    def by_row(self, fit: Fit) -> Iterator[tuple[Floats, Floats]]:
        """Give the counterfactual weight and equation 4 for the rows with each condition."""
        linear = self._flags @ fit.coefficients[1:] + fit.coefficients[0]
        for rows, effect in zip(self.members, fit.coefficients[1:], strict=True):
            odds = np.exp(linear[rows] - effect)
            yield odds / (1 + odds), 1 - (1 - self.dw[rows]) * (1 + odds)

    def condition_weights(self, fit: Fit) -> Floats:
        """Give the mean of equation 3 for each condition."""
        coefficients = fit.coefficients[:, None]
        return self._equation_3(coefficients, self._odds(coefficients), np.ones((len(self.dw), 1)))[
            0
        ][:, 0]

    def bootstrap(
        self,
        whole: Fit,
        standard_errors: Floats,
        cutoffs: Sequence[Floats],
        seed: Sequence[int],
        resample: str,
        advance: Callable[[int], None],
    ) -> Estimates:
        """Refit on each draw. `cutoffs` gives each condition's edges by state and draw."""
        draws = cutoffs[0].shape[1]
        if resample == "people":
            self.design.store_products()
        else:
            self.design.store_pairs()
            # Repeated rows raise the ratio, so refits start from one draw's.
            _, (pilot,) = self._resample([[*seed, 0]], resample)
            whole = replace(whole, ratio=refit(pilot, self.method, whole).ratio)
        reach = _LIKELY_ERRORS * standard_errors
        binning = Binning(self._flags, self.members, self.dw, cutoffs, whole.coefficients, reach)

        def run(first: int) -> _Drawn:
            # A draw has its own random stream and a fixed batch, so threads change nothing.
            batch = range(first, min(first + _DRAWS_AT_ONCE, draws))
            weights, moments = self._resample([[*seed, draw] for draw in batch], resample)
            fits = [refit(one, self.method, whole) for one in moments]
            return self._summarise(fits, weights, binning, batch)

        parts = []
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            for part in pool.map(run, range(0, draws, _DRAWS_AT_ONCE)):
                parts.append(part)
                advance(part.condition_dw.shape[1])
        finally:
            pool.shutdown(cancel_futures=True)
        return _estimates(_Drawn(*map(np.hstack, zip(*parts, strict=True))), cutoffs)

    def _resample(
        self, seeds: list[list[int]], resample: str
    ) -> tuple[Floats, Iterator[CrossProducts]]:
        units = self.design.people if resample == "people" else len(self.dw)
        counts = np.empty((units, len(seeds)))
        for column, seed in enumerate(seeds):
            chosen = np.random.default_rng(seed).integers(units, size=units)
            counts[:, column] = np.bincount(chosen, minlength=units)
        if resample == "people":
            return counts.take(self.design.person, axis=0), self.design.of_people(counts)
        return counts, map(self.design.of_rows, counts.T)

    def _odds(self, coefficients: Floats) -> Floats:
        odds: Floats = self._flags @ coefficients[1:]
        odds += coefficients[0]
        return np.exp(odds, out=odds)

    def _equation_3(
        self, coefficients: Floats, odds: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """Give each condition's mean weight and its number of rows.

        On the logit scale equation 3 reduces to the predicted weight times 1 - exp(-coefficient).
        """
        counts = self._flags.T @ weights
        weighted = odds + 1
        np.divide(odds, weighted, out=weighted)
        weighted *= weights
        predicted = self._flags.T @ weighted
        return -np.expm1(-coefficients[1:]) * predicted / np.maximum(counts, 1), counts

    def _summarise(
        self, fits: list[Fit], weights: Floats, binning: Binning, draws: range
    ) -> _Drawn:
        coefficients = np.column_stack([fit.coefficients for fit in fits])
        known = np.where(np.column_stack([fit.identified for fit in fits])[1:], 1, np.nan)
        odds = self._odds(coefficients)
        condition_dw, counts = self._equation_3(coefficients, odds, weights)
        reached = binning.reached(coefficients, odds, weights, draws)
        return _Drawn(condition_dw * known, counts * known, reached)


def _estimates(drawn: _Drawn, cutoffs: Sequence[Floats]) -> Estimates:
    by_condition = np.split(drawn.reached, np.cumsum([len(edges) for edges in cutoffs])[:-1])
    shares = []
    for rows, reached in zip(drawn.rows, by_condition, strict=True):
        in_state = np.vstack([rows, reached])
        in_state[:-1] -= reached
        shares.append(in_state / np.maximum(rows, 1))
    return Estimates(drawn.condition_dw, shares)
