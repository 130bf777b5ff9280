"""Each condition's health states, and the cut-offs between them."""

import zlib
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import expit, logit

from hscore.scorers._errors import UsageError
from hscore.scorers._wording import quoted
from hscore.scorers.comorbidity import gbd
from hscore.scorers.comorbidity.flags import condition_key
from hscore.scorers.comorbidity.gbd import State
from hscore.scorers.comorbidity.inputs import STATE_COLUMNS
from hscore.scorers.comorbidity.sampling import INTERVAL_WIDTH_IN_SDS, Floats
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.tables.records import check_limits, refuse_rows, side_table

ASYMPTOMATIC = State("asymptomatic", 0.0)
SYMPTOMATIC = State("symptomatic", None)


def read_states(table: AnyFrame | None, causes: Mapping[str, str]) -> dict[str, list[State]]:
    """Give the symptomatic states of each condition that has any named, mildest first."""
    states = {} if table is None else _own_states(table)
    taken = set(map(condition_key, states))
    for condition, cause in causes.items():
        if condition_key(condition) in taken:
            raise UsageError(
                f"{quoted(condition)} is given its states twice. Keep one --cause or --states."
            )
        taken.add(condition_key(condition))
        states[condition] = gbd.states_of(cause) or [SYMPTOMATIC]
    return states


def _own_states(table: AnyFrame) -> dict[str, list[State]]:
    with side_table("--states", table, STATE_COLUMNS) as records:
        weight, state = pl.col("weight"), pl.col("state").str.to_lowercase()
        records = records.with_columns(key=pl.Series(map(condition_key, records["condition"])))
        refuse_rows(
            records,
            (weight == 0) != (state == ASYMPTOMATIC.state),
            '"{state}" has the weight {weight}. Only asymptomatic has 0, and it is added for you.',
        )
        records = records.filter(weight > 0)
        for repeated, what in ((state, "name"), (weight, "weight")):
            fault = (
                f'"{{state}}" has the same {what} as another state of "{{condition}}". Merge them.'
            )
            refuse_rows(records, ~repeated.is_first_distinct().over("key"), fault)
        check_limits(records, "state")
        refuse_rows(records, pl.col("upper") == 1, 'the upper limit of "{state}" must be below 1.')
    return {
        own["condition"][0]: [
            State(*row) for row in own.sort("weight").select(State._fields).rows()
        ]
        for own in records.partition_by("key")
    }


def cutoffs(states: Sequence[State]) -> Floats:
    """Give each symptomatic state's lower edge."""
    return _midpoints(np.array([[state.weight or 0.0] for state in states]))[:, 0]


def drawn_cutoffs(condition: str, states: Sequence[State], draws: int, seed: int) -> Floats:
    """Give the lower edges by state and draw, from independent logit-normal weights."""
    # Seeded by name, so that every survey of a condition meets the same weights on each draw.
    random = np.random.default_rng([seed, 0, zlib.crc32(normalise(condition).encode())])
    weights = np.empty((len(states), draws))
    for drawn, state in zip(weights, states, strict=True):
        drawn[:] = state.weight or 0.0
        if state.lower is not None:
            spread = (logit(state.upper) - logit(state.lower)) / INTERVAL_WIDTH_IN_SDS
            drawn[:] = expit(random.normal(logit(state.weight), spread, draws))
    return _midpoints(weights)


def _midpoints(weights: Floats) -> Floats:
    edges = np.vstack([np.zeros_like(weights[:1]), (weights[:-1] + weights[1:]) / 2])
    # Drawn weights may cross; the state between them is then empty, not negative.
    return np.maximum.accumulate(edges, axis=0)
