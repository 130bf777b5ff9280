"""The NICE DSU mapping between versions: a look-up by state, age band and sex."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import polars as pl

from hscore import coefficients
from hscore.coefficients import Table
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, StateCode
from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.eq5d.dimensions import DIMENSIONS, all_states, state_code

BUILT_IN = "eq5d-dsu-5l-to-3l"
BAND_STARTS = (35, 45, 55, 65)
_BANDS = ("under35", "35_44", "45_54", "55_64", "65plus")
_GROUPS = [f"{sex}_{band}" for band, sex in product(_BANDS, ("male", "female"))]
MAPPING_COLUMNS = (
    Column(Role("state"), StateCode.of(len(DIMENSIONS))),
    *(Column(Role(name), Number(-2, 1, "an index")) for name in _GROUPS),
)


@dataclass(frozen=True)
class IndexMap:
    version: str  # of the answers
    index: pl.Series  # of every state in the order of `all_states`, for each band and sex in turn
    description: str
    table: Table | None = None  # None for the user's own

    def score(self, name: str) -> Score:
        """Full health has a value for each age and sex, and all of them are at the ceiling."""
        states = len(self.index) // len(_GROUPS)
        whole = Score.spanning(name, self.index)
        lowest_best = self.index.gather_every(states).sort()[0]
        return replace(whole, tolerance=whole.best - lowest_best + whole.tolerance)

    def values(self, state: pl.Series, age: pl.Series, sex: pl.Series) -> pl.Series:
        """`state` is a place in `all_states`, and `sex` is 1 for male and 2 for female."""
        band = sum(((age >= start).cast(pl.Int32) for start in BAND_STARTS), pl.Series([0]))
        states = len(self.index) // len(_GROUPS)
        return self.index.gather((2 * band + sex - 1) * states + state)


def index_map(mapping: str | AnyFrame, name: str = "own") -> IndexMap:
    if not isinstance(mapping, str):
        return _own(mapping, name)
    if mapping.strip().casefold() != "dsu":
        raise UsageError(f"--mapping takes dsu or a table, and there is no file {quoted(mapping)}.")
    return _built_in()


@cache
def _built_in() -> IndexMap:
    table = coefficients.load(BUILT_IN)
    rows = pl.read_csv(table.csv.encode())
    table.check(rows.columns == ["state", *_GROUPS], "its columns are not the ten groups")
    table.check(rows["state"].equals(_codes(5)), "a state is absent or out of order")
    table.check(
        all(c.dtype.is_float() and not c.has_nulls() for c in rows[_GROUPS]), "it has a gap"
    )
    description = (
        "EQ-5D-5L answers were mapped to UK 3L values by age band and sex, with the model of the "
        f"NICE Decision Support Unit ({table.citation})."
    )
    return IndexMap("5L", _stacked(rows), description, table)


def _own(frame: AnyFrame, name: str) -> IndexMap:
    with side_table("--mapping", frame, MAPPING_COLUMNS) as records:
        state = pl.col("state")
        refuse_rows(records, ~state.is_in(_codes(5).to_list()), "{state} is no state. Correct it.")
        refuse_rows(records, ~state.is_first_distinct(), "{state} is given twice. Keep one.")
        levels = 3 if records["state"].is_in(_codes(3).to_list()).all() else 5
        absent = _codes(levels).filter(~_codes(levels).is_in(records["state"].to_list()))
        if len(absent):
            raise InputError(
                f"It lacks {len(absent):,} of the {levels**5:,} {levels}L states, such as "
                f"{absent[0]}. Give a row for each."
            )
        rows = records.sort("state")
        if any(rows[group][-1] >= rows[group][0] for group in _GROUPS):
            raise InputError("The worst state is not valued below the best. Give indexes.")
    description = (
        f"EQ-5D-{levels}L answers were mapped to {8 - levels}L values by age band and sex, with "
        f"{name} (a table supplied by the user)."
    )
    return IndexMap(f"{levels}L", _stacked(rows), description)


def _codes(levels: int) -> pl.Series:
    return all_states(levels).select(state_code()).to_series().cast(pl.Int64)


def _stacked(rows: pl.DataFrame) -> pl.Series:
    return pl.concat([rows[group].alias("") for group in _GROUPS], rechunk=True)
