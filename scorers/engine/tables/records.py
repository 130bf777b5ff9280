"""Read a small table in which every cell matters, so that any bad cell is an error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError, SideTableError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import NO_ROWS, AnyFrame, FrameRows
from hscore.scorers.engine.matching.survey import ColumnOptions, Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.reading.kinds import Amount, Count, Kind, Number
from hscore.scorers.engine.reading.marks import EITHER_WAY


@dataclass(frozen=True)
class Column:
    role: Role
    kind: Kind
    optional: bool = False  # the column may be absent, and its cells empty
    may_be_empty: bool = False  # the column must be there, but its cells may be empty


def roles_of(columns: Sequence[Column]) -> list[Role]:
    return [column.role for column in columns]


def read_records(survey: Survey, columns: Sequence[Column]) -> pl.DataFrame:
    """Give the columns by role name, and `row`, counted from 1. Empty rows are dropped."""
    survey.require(column.role.name for column in columns if not column.optional)
    sources = {column.role.name: survey.find(column.role.name) for column in columns}
    batches = list(survey.rows.select(positions_of(sources.values())))
    if not sum(map(len, batches)):
        raise InputError(NO_ROWS)
    cells = pl.concat(batches)
    # An absent column reads as empty.
    own = {name: (source or Source(name)).cells(cells) for name, source in sources.items()}
    numbers = [own[c.role.name] for c in columns if isinstance(c.kind, Number)]
    values = [_read_column(survey, own[c.role.name], c, numbers) for c in columns]
    records = pl.DataFrame(values).with_row_index("row", offset=1)
    records = records.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
    if records.is_empty():
        raise InputError("Every row of the table is empty. Fill it in.")
    for column in columns:
        if not (column.optional or column.may_be_empty):
            name = column.role.name
            fault = f"{name} is empty. Fill in {column.kind.expected}, or delete the row."
            refuse_rows(records, pl.col(name).is_null(), fault)
    return records


def _read_column(
    survey: Survey, cells: pl.Series, column: Column, numbers: Sequence[pl.Series]
) -> pl.Series:
    name = column.role.name
    reader = survey.reader(column.kind, name)
    reader.settle([cells])
    if isinstance(column.kind, Count) and not reader.marks.shown:
        # Whole numbers show no decimal mark, so 2.125 beside a weight of 0.2 is no thousand.
        reader.settle([pl.concat(as_text(other).alias("") for other in numbers)])
    values, rejected = reader.read(cells)
    if rejected is not None:
        row, cell, _ = rejected.row(0)
        fault = f"Row {row + 1:,}: {name} is {quoted(cell)}; expected {column.kind.expected}."
        written = str(cells[row]).strip() if cells.dtype == pl.String else ""
        if isinstance(column.kind, Amount) and EITHER_WAY.fullmatch(written):
            fault += " Write it without a thousands mark, or name the decimal mark with --decimal."
        raise InputError(fault)
    return values.alias(name)


def refuse_rows(records: pl.DataFrame, wrong: pl.Expr, fault: str) -> None:
    """Stop at the first wrong row. `fault` may name the row's columns in braces."""
    found = records.filter(wrong)
    if not found.is_empty():
        row = found.row(0, named=True)
        raise InputError(f"Row {row['row']:,}: {fault.format(**row)}")


def check_limits(records: pl.DataFrame, name: str) -> None:
    """Check `lower` and `upper` against `weight`, naming the row by its column `name`."""
    lower, upper, weight = pl.col("lower"), pl.col("upper"), pl.col("weight")
    subject = f'"{{{name}}}"'
    refuse_rows(
        records,
        lower.is_null() != upper.is_null(),
        f"{subject} has only one limit. Give both lower and upper, or neither.",
    )
    refuse_rows(
        records,
        (lower > weight) | (upper < weight),
        f"the limits of {subject}, {{lower}} to {{upper}}, do not enclose its weight {{weight}}. "
        "Correct one of the three.",
    )
    refuse_rows(
        records,
        (lower == 0) & (upper > 0),
        f"the lower limit of {subject} is 0, which has no logarithm. "
        "Give a limit above 0, or leave both limits empty.",
    )


@contextmanager
def side_table(option: str, frame: AnyFrame, columns: Sequence[Column]) -> Iterator[pl.DataFrame]:
    """Read the table that an option supplies, and lay faults found in the block at its door."""
    try:
        survey = Survey(FrameRows(frame), roles_of(columns), ColumnOptions())
        for column in columns:
            name, found = column.role.name, survey.candidates(column.role)
            if len(found) > 1:
                both = listing(quoted(source.name) for source in found)
                raise InputError(f"More than one column could be {name}: {both}. Keep one.")
            if not found and not column.optional:
                raise InputError(
                    f"No column is called {name}. Add or rename one. {survey.describe()}"
                )
        yield read_records(survey, columns)
    except InputError as error:
        raise SideTableError(option, str(error)) from None
