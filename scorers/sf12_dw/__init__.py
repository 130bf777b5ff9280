"""Disability weights from SF-12 summary scores (Burstein et al. 2015)."""

from functools import partial
from typing import Unpack

import polars as pl

from hscore.scorers._engine.frames import AnyFrame, Frame, Options, score_frame
from hscore.scorers._engine.kinds import Number
from hscore.scorers._engine.plan import Field, Instrument, Plan, Score
from hscore.scorers._engine.roles import Role
from hscore.scorers._engine.survey import Survey
from hscore.scorers.sf12_dw.curve import Curve, curve

__all__ = ["score"]

_NAMES = ("{}12", "{}42", "sf12_{}", "{}_sf12", "{}_score")
ROLES = (
    Role("pcs", (*(name.format("pcs") for name in _NAMES), "physical_component_summary")),
    Role("mcs", (*(name.format("mcs") for name in _NAMES), "mental_component_summary")),
)


def score(frame: Frame, *, sf12_map: AnyFrame | None = None, **options: Unpack[Options]) -> Frame:
    """Add `sf12_dw` and `sf12_note`.

    The built-in curve is a reconstruction; `sf12_map` (columns `sf12`, `dw`) fits your own.
    """
    return score_frame(instrument(sf12_map), frame, options)


def instrument(sf12_map: AnyFrame | None = None) -> Instrument:
    return Instrument(ROLES, partial(plan, curve(sf12_map)))


def plan(mapping: Curve, survey: Survey) -> Plan:
    sources = survey.require(["pcs", "mcs"])

    def compute(values: pl.DataFrame) -> pl.DataFrame:
        return values.with_columns(sf12_dw=mapping.weights(values["pcs"] + values["mcs"]))

    return Plan(
        fields=[Field(role, source, Number(0, 100, "a score")) for role, source in sources.items()],
        compute=compute,
        scores=[Score("sf12_dw", 0, 1)],
        note="sf12_note",
        main="sf12_dw",
        tables=mapping.tables,
        method=mapping.description,
        notices=[mapping.description],
    )
