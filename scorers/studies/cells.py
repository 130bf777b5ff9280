"""Read some columns of a scored file whole, and number the labels in them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.matching.rows import NO_ROWS
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader
from hscore.scorers.engine.reading.kinds import Kind, Number, Text, code_key
from hscore.scorers.engine.telling.findings import Finding, warning

Floats = NDArray[np.float64]
Codes = NDArray[Any]  # whole numbers: a place in a list, or -1 for none
Marks = NDArray[np.bool_]

NO_GROUP = "(empty)"
TEXT = Text()
_HIGH_CODES = (9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9998, 9999, 99999)
_MOST_CODES = 8


@dataclass(frozen=True)
class AnyNumber(Number):
    """A score whose range hscore does not know."""

    low: float = -1e12
    high: float = 1e12

    @property
    def expected(self) -> str:
        return self.noun


class Labels(NamedTuple):
    codes: Codes  # for each row
    names: pl.Series


def read_columns(survey: Survey, wanted: Mapping[str, tuple[Source, Kind]]) -> pl.DataFrame:
    """Give each column under its key. A cell that is neither valid nor missing is an error."""
    readers = {key: survey.reader(kind, source.name) for key, (source, kind) in wanted.items()}
    faults: list[pl.DataFrame] = []
    parts, rows = [], 0
    for batch in survey.rows.select(positions_of(source for source, _ in wanted.values())):
        values = {}
        for key, (source, _) in wanted.items():
            values[key], rejected = readers[key].read(source.cells(batch))
            if rejected is not None and len(faults) < 1000:
                firsts = rejected.unique("text", keep="first", maintain_order=True).head(20)
                faults.append(firsts.with_columns(pl.col("row") + rows, key=pl.lit(key)))
        parts.append(pl.DataFrame(values))
        rows += len(batch)
    if not rows:
        raise InputError(NO_ROWS)
    if faults:
        found = pl.concat(faults).sort("row", maintain_order=True)
        raise bad_cells(*wanted[found["key"][0]], found)
    return pl.concat(parts)


def bad_cells(source: Source, kind: Kind, rejected: pl.DataFrame) -> InputError:
    """Name the first bad cell, and advise --na only if all of them look like missing codes."""
    spellings = list(dict.fromkeys(rejected["text"].str.strip_chars()))
    are_codes = len(spellings) <= _MOST_CODES and all(map(_is_code, spellings))
    return InputError(
        f"Row {rejected['row'][0] + 1:,}: {quoted(source.name)} is {quoted(spellings[0])}; "
        f"expected {kind.expected}. Correct it or, if it means no answer, name it with --na.",
        flags=["--na", ",".join(spellings)] if are_codes else (),
    )


def _is_code(text: str) -> bool:
    key = code_key(text)
    if isinstance(key, float):
        return "," not in text and (key in _HIGH_CODES or (key < 0 and key.is_integer()))
    return len(text) < 30 and not any(c.isdigit() or c == "," for c in text)


def numbers_in(survey: Survey, source: Source, text: pl.Series, kind: Number) -> Floats:
    """Read text as numbers without --na, for a column in which 9 is a fine value."""
    values, rejected = CellReader(kind, decimal=survey.options.decimal).read(text)
    if rejected is not None:
        row, cell, _ = rejected.row(0)
        raise InputError(
            f"Row {row + 1:,}: {quoted(source.name)} is {quoted(cell)}; expected {kind.expected}."
        )
    return values.to_numpy()


def numbered(text: pl.Series) -> Labels:
    """Number the labels in sorted order, which is that of their values if all are numbers."""
    names = text.drop_nulls().unique().sort()
    values = names.cast(pl.Float64, strict=False)
    if not values.has_nulls():
        names = names.to_frame().sort(values, maintain_order=True).to_series()
    codes = text.cast(pl.Enum(names)).to_physical().cast(pl.Int32).fill_null(-1)
    return Labels(codes.to_numpy(), names)


def categories(survey: Survey, source: Source, text: pl.Series) -> pl.Series:
    """Blank a column's missing codes, and give the others their value labels."""
    missing = set(map(code_key, survey.options.na))
    labels = {
        code_key(c): label for c, label in survey.rows.value_labels.get(source.name, {}).items()
    }
    if not (missing or labels):
        return text
    names = text.drop_nulls().unique().head(10_000).to_list()
    meant = [None if code_key(n) in missing else labels.get(code_key(n), n) for n in names]
    return text.replace(names, pl.Series(meant, dtype=pl.String))


def stray_codes(columns: Mapping[str, Floats], are_utilities: bool = False) -> list[Finding]:
    """Warn of values such as 999 or -9 that lie apart from the rest of their column."""
    found = {name: _strays(values, are_utilities) for name, values in columns.items()}
    codes = [f"{code:.0f}" for code in sorted(set().union(*found.values()), key=abs)]
    if not codes:
        return []
    names = listing((quoted(name) for name, own in found.items() if own), 4)
    return [
        warning(
            f"{' and '.join(codes)} in {names} went in as scores, but may be codes for no answer. "
            f"If so, the results are wrong: add --na {','.join(codes)}.",
            flags=["--na", ",".join(codes)],
        )
    ]


def _strays(values: Floats, are_utilities: bool) -> set[float]:
    values = values[~np.isnan(values)]
    negative = (values < 0) & (values == np.floor(values))
    rest = values[~negative & ~np.isin(values, _HIGH_CODES)]
    if not len(rest):
        return set()
    low, high = rest.min(), rest.max()
    gap = max(high - low, abs(high) / 2) / 2
    below = low if are_utilities else 0 if low >= 0 else low - gap
    # A few scores say too little of their range to rule out a 9 or a 99.
    above = np.unique(values[values > max(high + gap, 100 * (len(rest) < 20))])
    lowest = np.unique(values[negative & (values < below)])
    # A scale that runs below zero has a run of whole numbers there, and no more than this.
    is_scale = len(lowest) > _MOST_CODES or (
        low == 0 and lowest.tolist() == list(range(-len(lowest), 0)) and len(lowest) >= high
    )
    return {*above.tolist(), *([] if is_scale else lowest.tolist())}


def rows_left_out(survey: Survey, rows: Marks, lack: str) -> list[Finding]:
    """Tell of rows that have a score but cannot be placed."""
    if not rows.any():
        return []
    fault = (
        f"There is a score but no {lack} in {counted(int(rows.sum()), 'row')} "
        f"(first row {rows.argmax() + 1:,})."
    )
    if survey.options.strict:
        raise InputError(f"--strict: {fault} Fill it in.")
    return [warning(f"{fault} Such rows are left out: fill it in.")]


def sole_rows(people: Labels, when: Codes, empty: Marks, noun: str, rows: int) -> Codes:
    """Give the places of the visits, by person and time, and refuse a repeated one.

    A repeat that is empty is passed over: REDCap writes such a row for each other form.
    The visits of a wide file come column after column, each of `rows` places.
    """
    placed = np.flatnonzero(people.codes >= 0)
    if not len(placed):
        raise InputError(f"No row has both a person and a {noun}. Check their columns.")
    placed = placed[np.lexsort((empty[placed], when[placed], people.codes[placed]))]
    repeats = np.append(False, (np.diff(people.codes[placed]) == 0) & (np.diff(when[placed]) == 0))
    clashes = np.flatnonzero(repeats & ~empty[placed])
    if len(clashes):
        pair = placed[clashes[0] - 1 : clashes[0] + 1]
        first, second = sorted(pair % rows + 1)
        where = f"Row {first:,}" if first == second else f"Rows {first:,} and {second:,}"
        more = f" There are {len(clashes):,} such repeats." if len(clashes) > 1 else ""
        raise InputError(
            f"{where}: person {quoted(people.names[int(people.codes[pair[0]])])} is repeated at "
            f"the same {noun}. Keep one or, if these are two people, give each an ID of their "
            f"own.{more}"
        )
    kept: Codes = placed[~repeats]
    return kept


def one_each(person: Codes, values: Floats, people: int) -> tuple[Floats, Marks]:
    """Give each person's least value or NaN, and mark the people who have several."""
    rows = (person >= 0) & ~np.isnan(values)
    least, most = np.full(people, np.inf), np.full(people, -np.inf)
    np.minimum.at(least, person[rows], values[rows])
    np.maximum.at(most, person[rows], values[rows])
    return np.where(np.isinf(least), np.nan, least), most > least
