"""Disability weights from SF-12 summary scores (Burstein et al. 2015)."""

from functools import partial
from typing import Unpack

import polars as pl

from hscore.scorers.engine.frames import Frame, Options, score_frame
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.plan import Instrument, Plan, Score
from hscore.scorers.sf12_dw import scale, showing
from hscore.scorers.sf12_dw.curve import Curve, curve
from hscore.scorers.sf12_dw.names import FAMILY, ROLES

__all__ = ["score"]


def score(frame: Frame, *, sf12_map: AnyFrame | None = None, **options: Unpack[Options]) -> Frame:
    """Add `sf12_dw` and `sf12_note`.

    The built-in curve is a reconstruction; `sf12_map` (columns `sf12`, `dw`) fits your own.
    """
    return score_frame(instrument(sf12_map), frame, options)


def instrument(sf12_map: AnyFrame | None = None) -> Instrument:
    mapping = curve(sf12_map)
    return Instrument(
        ROLES, partial(plan, mapping), family=FAMILY, tabulate=partial(showing.tabulate, mapping)
    )


def plan(mapping: Curve, survey: Survey) -> Plan:
    sources = survey.require(["pcs", "mcs"])

    def compute(values: pl.DataFrame) -> pl.DataFrame:
        sums = values["pcs"] + values["mcs"]
        bins = (sums / showing.BIN_WIDTH).cast(pl.Int16).alias(showing.BIN)
        return values.with_columns(bins, sf12_dw=mapping.weights(sums))

    return Plan(
        fields=scale.score_fields(sources),
        compute=compute,
        scores=[Score("sf12_dw", 0, 1)],
        note="sf12_note",
        main="sf12_dw",
        tables=mapping.tables,
        method=mapping.description,
        checks=[scale.OtherScale()],
        notices=[mapping.description],
        tabulated=[showing.BIN],
    )
