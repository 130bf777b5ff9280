"""Parquet, a batch at a time, with its column types kept."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import polars as pl

from hscore.cli.reading.source import InputFile
from hscore.cli.reading.table import (
    NO_ROWS,
    Batch,
    InputTable,
    ReadOptions,
    batch_rows,
    by_position,
    damage_reported,
)
from hscore.scorers import InputError
from hscore.scorers.engine import Finding, listing, quoted, warning

_KIND = "a Parquet file"
_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)")
# A period's length in nanoseconds and its spelling, by pandas's names, new and old.
_TICKS = {
    "D": (86_400 * 10**9, "%F"),
    **dict.fromkeys(["h", "H"], (3600 * 10**9, "%F %R")),
    **dict.fromkeys(["min", "T"], (60 * 10**9, "%F %R")),
    **dict.fromkeys(["s", "S"], (10**9, "%F %T")),
    **dict.fromkeys(["ms", "L"], (10**6, "%F %T%.3f")),
    **dict.fromkeys(["us", "U"], (10**3, "%F %T%.6f")),
}
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]


def read_parquet(source: InputFile, options: ReadOptions, cleanup: ExitStack) -> InputTable:
    options.allow_only(_KIND)
    path = source.path(cleanup)
    os.environ["POLARS_IGNORE_TIMEZONE_PARSE_ERROR"] = "1"  # or a zone such as +05:30 is a panic
    with damage_reported(_KIND):
        scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        return _ParquetTable(scan, keeps_types=options.output_format == "parquet")


class _ParquetTable(InputTable):
    def __init__(self, scan: pl.LazyFrame, keeps_types: bool) -> None:
        super().__init__(scan.collect_schema().names())
        self._scan, self._keeps_types = scan, keeps_types
        self._unspelled: dict[str, None] = {}
        self._rows: int = scan.select(pl.len()).collect().item()
        if not self._rows:
            raise InputError(NO_ROWS)

    def count_rows(self) -> int:
        return self._rows

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        seen = 0
        for frame in map(by_position, self._frames(self._scan)):
            seen += len(frame)
            cells = self._plain(frame.select(map(str, positions)) if self._keeps_types else frame)
            yield Batch(cells, frame if self._keeps_types else cells, seen / self._rows)

    def _select(self, positions: Sequence[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        seen = 0
        for frame in self._frames(self._scan.select(pl.nth(at).alias(str(at)) for at in positions)):
            seen += len(frame)
            yield self._plain(frame), seen / self._rows

    def findings(self) -> list[Finding]:
        if not self._unspelled:
            return super().findings()
        names = listing(map(quoted, self._unspelled))
        text = f"{names}: hscore cannot spell periods of this length. Their numbers were kept."
        return [*super().findings(), warning(text)]

    def _frames(self, scan: pl.LazyFrame) -> Iterator[pl.DataFrame]:
        with damage_reported(_KIND):
            yield from scan.collect_batches(chunk_size=batch_rows(self.header))

    def _plain(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Give as text the types that polars can copy but cannot show."""
        odd = (
            frame[name]
            for name, dtype in frame.schema.items()
            if isinstance(dtype, pl.BaseExtension) or dtype != _in_known_zones(dtype)
        )
        return frame.with_columns(self._shown(column).alias(column.name) for column in odd)

    def _shown(self, column: pl.Series) -> pl.Series:
        dtype = column.dtype
        if not isinstance(dtype, pl.BaseExtension):
            return _at_offset(column)
        stored = column.ext.storage()
        if dtype.ext_name() != "pandas.period":
            return _at_offset(stored)
        periods = _periods(stored, json.loads(dtype.ext_metadata() or "{}").get("freq", ""))
        if periods is None:
            self._unspelled[self.header[int(column.name)]] = None
        return stored if periods is None else periods


def _in_known_zones(dtype: pl.DataType) -> pl.DataType:
    """Put UTC in place of every zone that is a bare offset."""
    if isinstance(dtype, pl.Datetime) and _OFFSET.fullmatch(dtype.time_zone or ""):
        return pl.Datetime(dtype.time_unit, "UTC")
    if isinstance(dtype, pl.List) and isinstance(dtype.inner, pl.DataType):
        return pl.List(_in_known_zones(dtype.inner))
    if isinstance(dtype, pl.Struct):
        return pl.Struct({name: _in_known_zones(t) for name, t in pl.Schema(dict(dtype)).items()})
    return dtype


def _at_offset(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if not isinstance(dtype, pl.Datetime) or not (zone := _OFFSET.fullmatch(dtype.time_zone or "")):
        known = _in_known_zones(dtype)
        return column if known == dtype else column.to_physical().cast(known)
    sign, hours, minutes = zone.groups()
    moments = column.to_physical().cast(pl.Datetime(dtype.time_unit))
    local = moments.dt.offset_by(f"{sign.strip('+')}{hours}h{minutes}m")
    return local.dt.to_string("iso:strict") + f"{sign}{hours}:{minutes}"


def _periods(counts: pl.Series, frequency: str) -> pl.Series | None:
    """Spell pandas's periods, which count from 1970, as pandas does."""
    length, _, end = frequency.lstrip("0123456789").partition("-")
    if length in ("Y", "A"):
        return (counts + 1970).cast(pl.String)
    if length in ("Q", "M"):
        parts, mark, digits = (4, "Q", 1) if length == "Q" else (12, "-", 2)
        part = (counts % parts + 1).cast(pl.String).str.zfill(digits)
        return (counts // parts + 1970).cast(pl.String) + mark + part
    if length == "W" and end in _WEEKDAYS:
        last = counts * 7 - 4 + _WEEKDAYS.index(end)
        return (last - 6).cast(pl.Date).cast(pl.String) + "/" + last.cast(pl.Date).cast(pl.String)
    if length in _TICKS:
        nanoseconds, layout = _TICKS[length]
        return (counts * (nanoseconds // 1000)).cast(pl.Datetime("us")).dt.to_string(layout)
    return None
