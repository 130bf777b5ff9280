"""The built-in GBD health states and causes, by name."""

from functools import cache
from typing import NamedTuple

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import near_names, quoted
from hscore.scorers.engine.matching.roles import normalise


class State(NamedTuple):
    state: str
    weight: float | None  # None for `symptomatic`, where no states are known
    lower: float | None = None
    upper: float | None = None


class _HealthState(NamedTuple):
    name: str
    weight: float
    lower: float | None
    upper: float | None


class CauseState(NamedTuple):
    """A state of a cause, with the share of its cases that are in it."""

    cause: str
    state: str
    weight: float
    lower: float | None
    upper: float | None
    share: float
    share_lower: float | None
    share_upper: float | None


@cache
def _causes() -> dict[str, list[CauseState]]:
    table = coefficients.load("gbd-severity")
    causes: dict[str, list[CauseState]] = {}
    for row in table.rows(CauseState):
        causes.setdefault(normalise(row.cause), []).append(row)
    for rows in causes.values():
        whole = len(rows) == 1 or abs(sum(row.share for row in rows) - 1) < 0.005
        table.check(whole, f"the shares of {rows[0].cause} do not sum to 1")
    return causes


@cache
def _health_states() -> list[_HealthState]:
    return coefficients.load("gbd-weights").rows(_HealthState)


def cause_names() -> list[str]:
    return [rows[0].cause for rows in _causes().values()]


def distribution_of(cause: str) -> list[CauseState]:
    """Give a cause's printed states, asymptomatic first, or none if it is not built in."""
    return list(_causes().get(normalise(cause), []))


@cache
def health_states() -> dict[str, State]:
    """Give the GBD health states and the causes' symptomatic ones, by normalised name."""
    states = [State(*row) for row in _health_states()]
    states += [State(*row[1:5]) for rows in _causes().values() for row in rows if row.weight]
    return {normalise(state.state): state for state in states}


def states_of(cause: str) -> list[State]:
    """Give a cause's symptomatic states; four causes have none in print."""
    rows = _causes().get(normalise(cause))
    if rows is None:
        raise UsageError(
            f"--cause: there is no GBD cause {quoted(cause)}.{near_names(cause, cause_names())} "
            "`hscore coefficients gbd-severity` lists them all."
        )
    return [State(row.state, row.weight, row.lower, row.upper) for row in rows if row.weight > 0]


def symptomatic_share(name: str) -> float | None:
    """Give the share with symptoms of a cause whose weight is not in print; else None."""
    rows = _causes().get(normalise(name), [])
    return 1 - rows[0].share if len(rows) == 1 else None


def weight_of(name: str) -> tuple[float, Table]:
    """Give a health state's weight, or a cause's severity-weighted one, and its table."""
    table = coefficients.load("gbd-weights")
    states = _health_states()
    key = normalise(name)
    weights = [state.weight for state in states if normalise(state.name) == key]
    rows = _causes().get(key, [])
    if weights and len(rows) > 1:
        raise InputError(f"{quoted(name)} is both a health state and a cause. Give a number.")
    if weights:
        return weights[0], table
    if len(rows) == 1:
        raise InputError(f"No weight is printed for the cause {quoted(name)}. Give a number.")
    if rows:
        return sum(row.share * row.weight for row in rows), coefficients.load("gbd-severity")
    near = near_names(name, [*cause_names(), *(state.name for state in states)])
    raise InputError(
        f"{quoted(name)} is neither a number from 0 to 1 nor a GBD health state or cause.{near} "
        "`hscore coefficients gbd-weights` and `gbd-severity` list them all."
    )
