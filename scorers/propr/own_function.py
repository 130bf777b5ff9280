"""Read the segments and constants of a user's own function, as `propr-fit` writes them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame, is_frame
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.propr.forms import THETA, higher_is_better
from hscore.scorers.propr.model import DOMAINS, DomainCurve, ScoringFunction, Segment
from hscore.scorers.propr.names import domain_called

_ANY = Number(-1e12, 1e12)
FUNCTION_COLUMNS = {
    "segments": (
        Column(Role("domain"), Text()),
        Column(Role("theta_from"), THETA, may_be_empty=True),
        Column(Role("theta_to"), THETA, may_be_empty=True),
        Column(Role("intercept"), _ANY),
        Column(Role("slope"), _ANY),
    ),
    "constants": (Column(Role("name"), Text()), Column(Role("value"), _ANY)),
}
_CORNERS = [f"c_{domain}" for domain in DOMAINS]
_CONSTANTS = [*_CORNERS, "C", "to_dead"]
_ROUNDING = 0.01  # what figures printed to three decimals can leave


class FunctionTables(Protocol):
    """What `propr.fit` returns, or a dict with the frames `segments` and `constants`."""

    def __getitem__(self, name: str, /) -> AnyFrame: ...


def function_option(table: str) -> str:
    """Name the option so that an error can be laid at the right one of its two files."""
    return f"--function ({table})"


def read_function(given: FunctionTables) -> ScoringFunction:
    frames = _frames(given)
    segments, constants = _segments(frames["segments"]), _constants(frames["constants"])
    rows = [Segment(*row) for row in segments.rows()]
    function = ScoringFunction(
        {d: DomainCurve.of([row for row in rows if row.domain == d]) for d in DOMAINS},
        dict(constants.rows()),
        [
            Table(
                f"own-function-{name}",
                f"The {name} of the user's own function",
                "The user's own function (--function), not the published PROPr",
                table.write_csv(),
            )
            for name, table in (("segments", segments), ("constants", constants))
        ],
    )
    return replace(function, doubts=list(_doubts(function)))


def _frames(given: FunctionTables) -> dict[str, AnyFrame]:
    try:
        frames = {} if is_frame(given) else {name: given[name] for name in FUNCTION_COLUMNS}
    except (KeyError, TypeError):
        frames = {}
    if not frames or not all(map(is_frame, frames.values())):
        raise UsageError(
            "function takes the result of propr.fit, or a dict with the frames segments and "
            "constants."
        )
    return frames


def _segments(frame: AnyFrame) -> pl.DataFrame:
    start, end, slope = pl.col("theta_from"), pl.col("theta_to"), pl.col("slope")
    with side_table(function_option("segments"), frame, FUNCTION_COLUMNS["segments"]) as records:
        known = pl.Series([domain_called(name) for name in records["domain"]], dtype=pl.String)
        fault = f'"{{domain}}" is no domain of PROPr. Use {listing(DOMAINS)}.'
        refuse_rows(records, pl.lit(~known.is_in(DOMAINS).fill_null(False)), fault)
        if absent := [domain for domain in DOMAINS if domain not in known]:
            raise InputError(f"It has no segment for {listing(absent)}. Add them.")
        records = records.with_columns(domain=known).sort("domain", "theta_from", "row")
        first, last = pl.col("domain").is_first_distinct(), pl.col("domain").is_last_distinct()
        refuse_rows(records, start >= end, "theta_to must be above theta_from. Correct it.")
        refuse_rows(
            records,
            (first != start.is_null())
            | (last != end.is_null())
            | (~first & (start != end.shift())),
            "the segments of {domain} leave a gap or overlap. Start each where the last ended, "
            "and leave only the first theta_from and the last theta_to empty.",
        )
        refuse_rows(
            records,
            (first | last) & (slope != 0),
            "{domain} must be flat beyond its outer knots. Give this segment the slope 0.",
        )
        for edge in (start, end):
            disutility = pl.col("intercept") + slope * edge.fill_null(0).clip(start, end)
            refuse_rows(
                records,
                ~disutility.is_between(-_ROUNDING, 1 + _ROUNDING),
                "this segment takes the disutility of {domain} outside 0 to 1. Correct it.",
            )
    return records.select(Segment._fields)


def _constants(frame: AnyFrame) -> pl.DataFrame:
    name, value = pl.col("name"), pl.col("value")
    with side_table(function_option("constants"), frame, FUNCTION_COLUMNS["constants"]) as records:
        refuse_rows(records, ~name.is_first_distinct(), "{name} is given twice. Keep one.")
        if absent := [wanted for wanted in _CONSTANTS if wanted not in records["name"]]:
            raise InputError(f"It lacks {listing(absent)}. Add a row for each.")
        for wrong, rule in (
            (name.is_in(_CORNERS) & ~value.is_between(0, 1), "from 0 to 1"),
            ((name == "C") & (value < -1), "-1 or more"),
            ((name == "to_dead") & (value <= 0), "above 0"),
        ):
            refuse_rows(records, wrong, f"{{name}} is {{value:g}}, but must be {rule}. Correct it.")
    return records.filter(name.is_in(_CONSTANTS)).select("name", "value")


def _doubts(function: ScoringFunction) -> Iterator[str]:
    """Find what can be scored, but what no estimate by the report's method would give."""
    ends = {d: pl.Series([-1e3, 1e3] if higher_is_better(d) else [1e3, -1e3]) for d in DOMAINS}
    worst, best = function.utilities(ends).rows(named=True)
    if backwards := [d for d in DOMAINS if worst[f"{d}_utility"] > best[f"{d}_utility"]]:
        yield (
            f"--function gives worse health a higher utility in {listing(backwards)}. "
            "Its segments must give disutility: 0 for the best state and 1 for the worst."
        )
    elif abs((1 - worst["propr"]) / function.constants["to_dead"] - 1) > _ROUNDING:
        yield (
            "--function does not give the worst state a disutility of 1, so C may not belong to "
            "its corner values. Check that both files come from one fit."
        )
    for domain, (knots, intercepts, slopes) in function.curves.items():
        jumps = intercepts.diff(null_behavior="drop") + slopes.diff(null_behavior="drop") * knots
        if (jumps.abs() > _ROUNDING).any():
            yield f"--function: the segments of {domain} do not meet at every knot. Check them."
