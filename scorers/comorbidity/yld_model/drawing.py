"""Draws of the prevalences, shares and weights, logit-normal between their limits."""

import hashlib
from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import expit, logit

from hscore.scorers.comorbidity import gbd
from hscore.scorers.comorbidity.sampling import INTERVAL_WIDTH_IN_SDS, Floats, Integers
from hscore.scorers.comorbidity.yld_model.distributions import WEIGHTS


def spreads(rows: pl.DataFrame, figure: str) -> Floats:
    """Give the SD of each logit. A limit of 0 or 1 has none, so the other side alone sets it."""
    value, lower, upper = (
        logit(rows[f"{figure}{end}"].to_numpy().clip(0, 1)) for end in ("", "_lower", "_upper")
    )
    with np.errstate(invalid="ignore"):
        widths = [upper - lower, 2 * (upper - value), 2 * (value - lower)]
    usable = [np.isfinite(width) & np.isfinite(value) for width in widths]
    spread: Floats = np.abs(np.select(usable, widths)) / INTERVAL_WIDTH_IN_SDS
    return spread


def starts_of(*keys: Integers) -> Integers:
    """Give the place at which each run of equal keys starts."""
    changes = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return np.flatnonzero(np.append(True, changes))


def _run_totals(values: Floats, starts: Integers) -> Floats:
    lengths = np.diff(starts, append=len(values))
    return np.repeat(np.add.reduceat(values, starts), lengths, axis=0)


class Drawer:
    """Every stream is seeded by name, so no draw depends on the order of the rows."""

    def __init__(self, sequelae: pl.DataFrame, strata: Sequence[str], draws: int, seed: int):
        self._strata, self._draws, self._seed = strata, draws, seed
        slots = sequelae.sort("slot", *WEIGHTS, nulls_last=True).unique(
            "slot", keep="first", maintain_order=True
        )
        published = {state[1:] for state in gbd.health_states().values()}
        self._weight_normals, self._share_normals = np.empty((2, len(slots), draws))
        for slot, (cause, state, *weights) in enumerate(
            slots["cause_key", "state_key", *WEIGHTS].rows()
        ):
            # GBD gives one health state many names, one for each cause that leads to it.
            name = "" if tuple(weights) in published else state
            self._weight_normals[slot] = self._normals(1, "weight", name, *weights)
            self._share_normals[slot] = self._normals(1, "share", cause, state)

    def weights(self, rows: pl.DataFrame) -> Floats:
        """Give the weights by row and draw."""
        return self._drawn(rows, "weight", self._weight_normals[rows["slot"].to_numpy()])

    def prevalences(self, rows: pl.DataFrame) -> Floats:
        """Give each state's prevalence by row and draw. Rows are in order of stratum and slot."""
        stratum, row = rows["stratum"].to_numpy(), rows["row"].to_numpy()
        starts = starts_of(row)
        given = rows[starts]
        if given["prevalence_spread"].max():
            sizes = given.group_by("stratum", maintain_order=True).len().rows()
            normals = np.vstack([self._normals(n, "cases", self._strata[at]) for at, n in sizes])
            drawn = self._drawn(given, "prevalence", normals)
        else:
            drawn = given["prevalence"].to_numpy()[:, None]
        drawn = np.repeat(drawn, np.diff(starts, append=len(rows)), axis=0)
        if len(starts) < len(rows):
            shares = self._drawn(rows, "share", self._share_normals[rows["slot"].to_numpy()])
            drawn = drawn * shares / _run_totals(shares, starts)
        # States that are drawn one by one can total more than everybody.
        totals = _run_totals(drawn, starts_of(stratum, rows["cause_number"].to_numpy()))
        return np.broadcast_to(drawn / np.maximum(totals, 1), (len(rows), self._draws))

    def _drawn(self, rows: pl.DataFrame, figure: str, normals: Floats) -> Floats:
        value, spread = (rows[name].to_numpy()[:, None] for name in (figure, f"{figure}_spread"))
        return np.where(spread > 0, expit(logit(value) + spread * normals), value)

    def _normals(self, rows: int, *name: object) -> Floats:
        digest = hashlib.sha256(repr(name).encode()).digest()
        random = np.random.default_rng([self._seed, int.from_bytes(digest[:16])])
        return random.standard_normal((rows, self._draws))
