"""Read a list of diagnoses whole, at a few bytes a cell, and find the active ones."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers.comorbidity.combining.checks import weight_checks
from hscore.scorers.comorbidity.combining.day import Day
from hscore.scorers.comorbidity.combining.weights import WEIGHT_OR_ABSENT
from hscore.scorers.dates import TIME_OF_DAY, read_date
from hscore.scorers.engine.matching.rows import NO_ROWS
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader, as_text
from hscore.scorers.engine.reading.kinds import Text, code_key, fold
from hscore.scorers.engine.scoring.plan import Answers
from hscore.scorers.engine.telling.findings import Finding

FAULTS = pl.Schema({"row": pl.UInt32, "role": pl.String, "text": pl.String})  # null if missing
KEPT = "kept"  # starts the role of a column that --by or --weight names
_NO_DATE = ("n/a", "nan", "nat", "null", "none")


@dataclass(frozen=True)
class DiagnosisList:
    rows: pl.DataFrame  # `row` from 1, `weight` as numbers, and the other columns as categories
    faults: pl.DataFrame  # the weights that are unknown
    findings: Sequence[Finding]
    number_types: Mapping[str, pl.DataType]  # by the file's names

    def retyped(self, column: pl.Series) -> pl.Series:
        """Give numbers back as numbers, so that IDs join and no weight is read twice."""
        numbers = column.cast(self.number_types.get(column.name, pl.String), strict=False)
        return numbers if numbers.null_count() == column.null_count() else column


def read_list(survey: Survey, sources: Mapping[str, Source]) -> DiagnosisList:
    words = [_WordColumn(role, source) for role, source in sources.items() if role != "weight"]
    weights = _WeightColumn(survey, sources["weight"]) if "weight" in sources else None
    columns: Sequence[_WordColumn | _WeightColumn] = [*words, weights] if weights else words
    parts = [
        pl.DataFrame([column.read(batch) for column in columns])
        for batch in survey.rows.select(positions_of(sources.values()))
    ]
    if not sum(map(len, parts)):
        raise InputError(NO_ROWS)
    rows = pl.concat(parts).with_row_index("row", offset=1)
    if rows["person"].has_nulls():
        rows = rows.filter(pl.any_horizontal(pl.exclude("row", "weight").is_not_null()))
        if rows.is_empty() or rows["person"].has_nulls():
            row = next(iter(rows.filter(pl.col("person").is_null())["row"]), 1)
            raise InputError(f"Row {row:,} names no person. Fill in the ID, or delete the row.")
    types = {column.source.name: column.number_type for column in words if column.number_type}
    if weights is None:
        return DiagnosisList(rows, FAULTS.to_frame(), [], types)
    return DiagnosisList(rows, pl.concat(weights.faults), weights.conclude(), types)


class _WordColumn:
    def __init__(self, role: str, source: Source) -> None:
        self._role, self.source = role, source
        self._categories = pl.Categorical(pl.Categories.random())
        self.number_type: pl.DataType | None = None  # if it was stored as numbers

    def read(self, batch: pl.DataFrame) -> pl.Series:
        cells = self.source.cells(batch)
        if cells.dtype.is_numeric():
            self.number_type = cells.dtype
        if self._role.startswith(KEPT):
            text = as_text(cells)
            if cells.dtype == pl.String and (text != cells.str.strip_chars()).any():
                self.number_type = pl.Float64()  # a workbook's numbers, which came marked
        else:
            text = CellReader(Text()).read(cells).values
        if self._role in ("start", "stop") and (text.str.len_bytes() > 10).any():
            text = text.str.replace(TIME_OF_DAY, "")  # or each moment would be a category
        return text.cast(self._categories).alias(self._role)


class _WeightColumn:
    def __init__(self, survey: Survey, source: Source) -> None:
        self._source = source
        self._reader = survey.reader(WEIGHT_OR_ABSENT, source.name, "weight")
        self._checks = weight_checks({"weight": source})
        self._rows = 0
        self.faults = [FAULTS.to_frame()]

    def read(self, batch: pl.DataFrame) -> pl.Series:
        cells = self._source.cells(batch)
        values, rejected = self._reader.read(cells)
        unknown = values.is_null().arg_true().to_frame("row").with_columns(role=pl.lit("weight"))
        if rejected is not None:
            rejected = rejected.with_columns(role=pl.lit("weight"))
            unknown = unknown.join(rejected.select("row", "text"), "row", "left")
        unknown = unknown.with_columns(pl.col("row") + self._rows + 1)
        self.faults.append(unknown.match_to_schema(FAULTS, missing_columns="insert"))
        answers = Answers(self._rows, {"weight": cells}, values.to_frame("weight"), rejected)
        for check in self._checks:
            check.observe(answers)
        self._rows += len(batch)
        return values.alias("weight")

    def conclude(self) -> list[Finding]:
        return [finding for check in self._checks for finding in check.conclude(self._rows)]


def spellings(column: pl.Series) -> list[str]:
    return column.unique().drop_nulls().cast(pl.String).to_list()


def translated(
    column: pl.Series, meaning: Callable[[str], object], dtype: type[pl.DataType]
) -> pl.Series:
    """Give each cell's meaning, working once for each category."""
    distinct = column.unique().drop_nulls()
    meanings = pl.Series(column.name, map(meaning, distinct.cast(pl.String)), dtype)
    places = distinct.to_physical()
    table = meanings.clear(max(places, default=0) + 1)
    return (table.scatter(places, meanings) if len(places) else table).gather(column.to_physical())


def active_on(
    day: Day, rows: pl.DataFrame, every_date: Sequence[str], na: Sequence[object]
) -> tuple[pl.Series, pl.DataFrame]:
    """Say which rows are active, or null where faulty dates leave it open; and give the faults."""
    empty = {*_NO_DATE, *map(code_key, na)}
    if "stop" not in rows:
        rows = rows.with_columns(stop=pl.lit(None, rows["start"].dtype))
    rows = rows.with_columns(
        translated(rows[role], lambda text: code_key(text) not in empty, pl.Boolean)
        .fill_null(False)
        .alias(f"has {role}")
        for role in ("start", "stop")
    )
    first, *other = (_judged(day, rows, order) for order in day.orders(set(map(fold, every_date))))
    if other and not first["active"].equals(other[0]["active"]):
        raise InputError(
            "The dates could have the month or the day first, and that changes which diagnoses "
            "are active. Add --date-order mdy if 3/2/11 is in March, or --date-order dmy if it is "
            "in February."
        )
    unknown = pl.concat([rows, first], how="horizontal").filter(pl.col("active").is_null())
    is_start = pl.col("first day").is_null()
    faults = unknown.select(
        "row",
        role=pl.when(is_start).then(pl.lit("start")).otherwise(pl.lit("stop")),
        text=pl.when(~is_start)
        .then(pl.col("stop").cast(pl.String))
        .when("has start")
        .then(pl.col("start").cast(pl.String)),
    )
    return first["active"], faults


def _judged(day: Day, rows: pl.DataFrame, order: str) -> pl.DataFrame:
    def date(text: str) -> object:
        return read_date(fold(text), order)

    dates = rows.with_columns(translated(rows[role], date, pl.Date) for role in ("start", "stop"))
    start, stop = pl.when("has start").then("start"), pl.col("stop")
    lasts = pl.when("has stop").then(stop >= day.date).otherwise(True)
    backwards = pl.col("has stop") & (stop < start).fill_null(False)
    # With a null on one side, `&` is still false if the other side rules the day out.
    active = pl.when(~backwards).then((start <= day.date) & lasts)
    return dates.select(start.alias("first day"), active=active)
