"""Lay out the figures as tables, in the order of the user's file."""

from typing import NamedTuple

import numpy as np
import polars as pl

from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.yld_model.estimation import Figures
from hscore.scorers.comorbidity.yld_model.formula import DRAW_ERROR
from hscore.scorers.comorbidity.yld_model.standardising import MEASURES
from hscore.scorers.comorbidity.yld_model.strata import Strata

ALL = "all"
_ENDS = ("", "_lower", "_upper")


class Burden(NamedTuple):
    """The results, with a column `stratum` in place of the labels."""

    states: pl.DataFrame
    causes: pl.DataFrame
    strata: pl.DataFrame  # all causes together
    totals: pl.DataFrame
    groups: pl.DataFrame  # `stratum` is the first of the group's


def burden(
    sequelae: pl.DataFrame, strata: Strata, estimates: Figures, limits: Figures | None
) -> Burden:
    figures = Figures(*map(_with_limits, estimates, limits or [None] * len(estimates)))
    states = sequelae.with_columns(prevalence=pl.col("prevalence") * pl.col("share"))
    states = states.with_columns(rate_unadjusted=pl.col("prevalence") * pl.col("weight"))

    def rates(keys: list[str], values: Floats, *kept: str) -> pl.DataFrame:
        rows = states.group_by(keys, maintain_order=True).agg(
            pl.col(*kept, "population").first(),
            pl.col("rate_unadjusted").sum(),
            pl.col("order").min(),
        )
        table = rows.with_columns(_columns("rate", values)).sort("stratum", "order")
        if table["population"].count():
            table = table.with_columns(
                (pl.col(f"rate{end}") * pl.col("population")).alias(f"yld{end}") for end in _ENDS
            )
        return table.drop("population", "order", "slot", "cause_number", strict=False)

    causes = sequelae.group_by("cause_number").agg(pl.first("cause"), pl.min("order")).sort("order")
    firsts = strata.facts["group"].arg_unique()[: len(figures.groups)]
    return Burden(
        rates(["stratum", "slot"], figures.states, "cause", "state", "prevalence", "weight"),
        rates(["stratum", "cause_number"], figures.causes, "cause"),
        rates(["stratum"], figures.strata),
        _totals(causes, pl.Series([0]), figures.totals[None]).drop("stratum"),
        _totals(causes, firsts, figures.groups),
    )


def _with_limits(estimates: Floats, limits: Floats | None) -> Floats:
    if limits is None:
        limits = np.full((*estimates.shape[:-1], 2), np.nan)
    # The draws use fewer nodes, which must not put a certain figure outside its own limits.
    is_same = np.isclose(limits, estimates, rtol=DRAW_ERROR, atol=0)
    return np.concatenate([estimates, np.where(is_same, estimates, limits)], axis=-1)


def _columns(name: str, values: Floats) -> list[pl.Series]:
    return [
        pl.Series(f"{name}{end}", values[..., at].ravel(), nan_to_null=True)
        for at, end in enumerate(_ENDS)
    ]


def _totals(causes: pl.DataFrame, strata: pl.Series, values: Floats) -> pl.DataFrame:
    values = values[:, :, [*causes["cause_number"], -1]]
    names = [*causes["cause"], ALL]
    return pl.DataFrame(
        [
            pl.Series("stratum", np.repeat(strata.to_numpy(), len(names))),
            pl.Series("cause", names * len(strata), pl.String),
            *(one for at, name in enumerate(MEASURES) for one in _columns(name, values[:, at])),
        ]
    )
