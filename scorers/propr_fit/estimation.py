"""From valuations to curves, corner values, the interaction constant and the scale of dead."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.optimize import brentq, isotonic_regression

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.propr_fit.domains import Ends

_ALL_WORST_CAP = 0.5  # so that no more of the scale lies below the all-worst state than above
_KNOT = {"domain": pl.String, "theta": pl.Float64, "n": pl.Int64, "kept": pl.Int64} | dict.fromkeys(
    ("trimmed_mean", "disutility"), pl.Float64
)
_SEGMENT = {"domain": pl.String} | dict.fromkeys(
    ("theta_from", "theta_to", "intercept", "slope"), pl.Float64
)


class FittedParts(NamedTuple):
    knots: pl.DataFrame
    corners: pl.DataFrame  # domain, n and c
    interaction: float
    all_worst: float | None  # its utility to those who ranked dead lowest
    dead: float  # its utility, where the all-worst state is 0

    @property
    def to_dead(self) -> float:
        return 1 / (1 - self.dead)

    def constants(self) -> pl.DataFrame:
        values = {f"c_{domain}": c for domain, c in self.corners["domain", "c"].rows()} | {
            "C": self.interaction,
            "to_dead": self.to_dead,
            "all_worst_on_dead_scale": self.all_worst,
            "dead_on_all_worst_scale": self.dead,
        }
        return pl.DataFrame({"name": list(values), "value": list(values.values())}).drop_nulls()

    def segments(self) -> pl.DataFrame:
        """Join the knots by lines, flat outside."""
        rows: list[tuple[object, ...]] = []
        for (domain,), own in self.knots.group_by("domain", maintain_order=True):
            knots = own["theta", "disutility"].rows()
            rows.append((domain, None, knots[0][0], knots[0][1], 0.0))
            for (start, low), (end, high) in pairwise(knots):
                slope = (high - low) / (end - start)
                rows.append((domain, start, end, low - slope * start, slope))
            rows.append((domain, knots[-1][0], None, knots[-1][1], 0.0))
        return pl.DataFrame(rows, _SEGMENT, orient="row")


def estimate(valuations: pl.DataFrame, ends: Mapping[str, Ends], trim: float) -> FittedParts:
    means = _trimmed_means(valuations, trim)
    levels, others = means.filter(kind="level"), means.filter(pl.col("kind") != "level")
    knots = pl.concat(_knots(name, own, levels.filter(domain=name)) for name, own in ends.items())
    all_worst = next(iter(others.filter(kind="all_worst")["mean"]), None)
    others = _on_all_worst_scale(others, all_worst)
    corners = _corners(others.filter(kind="corner"), list(ends))
    dead = _dead(others.filter(pl.col("kind") != "corner"))
    return FittedParts(
        knots, corners, interaction_constant(corners["c"].to_list()), all_worst, dead
    )


def _trimmed_means(valuations: pl.DataFrame, trim: float) -> pl.DataFrame:
    """Levels are valued within their domain, so there the person's anchor does not matter."""
    kind, cut = pl.col("kind"), (pl.len() * trim).floor().cast(pl.Int64)
    most = pl.when(kind == "all_worst").then(_ALL_WORST_CAP).otherwise(1)
    kept = pl.len().cast(pl.Int64) - 2 * cut
    return (
        valuations.with_columns(
            pl.col("utility").clip(0, most), anchor=pl.when(kind != "level").then("anchor")
        )
        .group_by("kind", "domain", "theta", "anchor")
        .agg(
            n=pl.len().cast(pl.Int64),
            kept=kept,
            mean=pl.col("utility").sort().slice(cut, kept).mean(),
        )
        .sort("kind", "domain", "theta", "anchor")
    )


def _knots(domain: str, ends: Ends, levels: pl.DataFrame) -> pl.DataFrame:
    """Pool adjacent violators, so that disutility never falls as health worsens."""
    means = 1 - levels["mean"].to_numpy()
    pooled = means
    if len(levels):
        weights, rises = levels["kept"].to_numpy(), ends.worst > ends.best
        pooled = isotonic_regression(means, weights=weights, increasing=rises).x
    inner = zip(levels["theta", "n", "kept"].rows(), means, pooled, strict=True)
    rows = [(domain, *level, mean, disutility) for level, mean, disutility in inner]
    rows += [(domain, theta, None, None, None, float(at)) for at, theta in enumerate(ends)]
    return pl.DataFrame(rows, _KNOT, orient="row").sort("theta")


def _on_all_worst_scale(means: pl.DataFrame, all_worst: float | None) -> pl.DataFrame:
    """Rescale the means of those who ranked dead lowest. Their all-worst row becomes dead's."""
    on_dead, mean = pl.col("anchor") == "dead", pl.col("mean")
    if all_worst is None:
        if len(means.filter(on_dead)):
            raise InputError(
                "Nobody anchored on dead valued the all-worst state, so their corners cannot be "
                "rescaled. Add their rows of the kind all_worst."
            )
        return means
    given = pl.when(pl.col("kind") == "all_worst").then(0).otherwise(mean)
    return means.with_columns(
        mean=pl.when(on_dead).then((given - all_worst) / (1 - all_worst)).otherwise(mean)
    )


def _corners(means: pl.DataFrame, domains: Sequence[str]) -> pl.DataFrame:
    rows = []
    for domain in domains:
        own = means.filter(domain=domain)
        if own.is_empty():
            raise InputError(
                f"No valuation of the corner state of {quoted(domain)} counts. Add rows of the "
                "kind corner, or leave fewer out."
            )
        value = 1 - float(np.average(own["mean"], weights=own["n"]))
        if not 0 < value <= 1:
            raise InputError(
                f"The corner state of {quoted(domain)} has the disutility {value:.3f}, but must "
                "be worse than full health (0) and no worse than the all-worst state (1). Check "
                "its utilities, and the anchors."
            )
        rows.append((domain, own["n"].sum(), value))
    return pl.DataFrame(rows, ["domain", "n", "c"], orient="row")


def _dead(means: pl.DataFrame) -> float:
    if means.is_empty():
        raise InputError(
            "Nothing ties the scale to dead. Add rows of the kind dead for those anchored on "
            "all_worst, and of the kind all_worst for those anchored on dead."
        )
    utility = float(np.average(means["mean"], weights=means["n"]))
    if utility >= 1:
        raise InputError("Dead is valued as full health. Check that utility is not a disutility.")
    return utility


def interaction_constant(corners: Sequence[float]) -> float:
    """Solve 1 + C = product(1 + C c) for the root other than 0, or give 0 if there is none."""
    excess = sum(corners) - 1
    if abs(excess) < 1e-12:
        return 0.0
    # Dividing by C takes out the root at 0, and what is left rises through the other.
    quotient = np.poly(-np.array(corners))[:0:-1]
    quotient[-1] = excess
    if excess > 0:
        if np.polyval(quotient, -1) >= 0:  # a corner is as bad as the all-worst state
            return -1.0
        bracket = (-1, 0)
    else:
        bracket = (0, -2 * excess / quotient[-2])
    return float(brentq(lambda c: np.polyval(quotient, c), *bracket, xtol=1e-15, maxiter=500))
