"""SPSS, Stata and SAS files, through the optional polars-readstat."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

import polars as pl

from hscore.cli.extras import require_extra
from hscore.cli.reading.source import InputFile
from hscore.cli.reading.table import (
    NO_ROWS,
    Batch,
    InputTable,
    ReadOptions,
    batch_rows,
    damage_reported,
)
from hscore.scorers import InputError

_KINDS = {
    "sav": "an SPSS file",
    "zsav": "an SPSS file",
    "dta": "a Stata file",
    "sas7bdat": "a SAS file",
    "xpt": "a SAS transport file",
}
_XPT_RECORD = 80
_REASON = " is user-missing"  # no variable name holds a space


def read_statistical(
    source: InputFile, extension: str, options: ReadOptions, cleanup: ExitStack
) -> InputTable:
    kind = _KINDS[extension]
    options.allow_only(kind)
    require_extra("readstat", ["polars_readstat"], f"Reading {kind}", InputError)
    path = source.path(f".{extension}", cleanup)
    if extension == "xpt" and os.path.getsize(path) % _XPT_RECORD:
        # The format states no row count, so its length is the only sign of a cut.
        raise InputError(f"It is {kind} that is cut short. Copy it again.")
    with damage_reported(kind):
        return _StatisticalTable(path, kind)


class _StatisticalTable(InputTable):
    untyped_numbers = True

    def __init__(self, path: str, kind: str) -> None:
        from polars_readstat import ScanReadstat

        about = ScanReadstat(path)
        super().__init__(list(about.schema))
        self._path, self._kind = path, kind
        self._rows: int | None = about.metadata.get("row_count")
        labelled = about.metadata_df.select("name", "value_label_codes", "value_label_labels")
        self.value_labels = {
            name: dict(zip(codes, labels, strict=True))
            for name, codes, labels in labelled.drop_nulls().rows()
        }
        described = about.metadata_df.select("name", "label").drop_nulls().rows()
        self.descriptions = {name: label for name, label in described if label}
        self.notices.append(f"Read as {kind}: codes, not labels; user-missing values are missing.")

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        seen = 0
        for frame in self._frames():
            seen += len(frame)
            rows = pl.DataFrame({str(at): frame[name] for at, name in enumerate(self.header)})
            cells = {str(at): _with_user_missing(frame, self.header[at]) for at in positions}
            yield Batch(pl.DataFrame(cells), rows, seen / max(self._rows or 0, seen))
        if seen < (self._rows or 0):
            raise InputError(f"It ends after {seen:,} of its {self._rows:,} rows. Copy it again.")
        if not seen:
            raise InputError(NO_ROWS)

    def _frames(self) -> Iterator[pl.DataFrame]:
        from polars_readstat import scan_readstat

        with damage_reported(self._kind):
            scan = scan_readstat(
                self._path,
                preserve_order=True,
                missing_string_as_null=True,
                informative_nulls={"columns": "all", "suffix": _REASON, "use_value_labels": False},
            )
            yield from filter(len, scan.collect_batches(chunk_size=batch_rows(self.header)))


def _with_user_missing(frame: pl.DataFrame, name: str) -> pl.Series:
    """Mark user-missing cells as unknown, since an empty weight means an absent condition."""
    cells, reasons = frame[name], frame.get_column(name + _REASON, default=None)
    if reasons is None or reasons.is_null().all():
        return cells
    marked = pl.when(reasons.is_null()).then(cells.cast(pl.String)).otherwise(pl.lit("N/A"))
    if cells.dtype.is_numeric():
        marked = pl.when(reasons.is_null()).then(cells).otherwise(float("nan"))
    return pl.select(marked).to_series()
