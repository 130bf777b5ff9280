"""The Python door: a polars or pandas frame in, the same kind of frame out."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypedDict, TypeVar, cast

import polars as pl

from hscore.scorers._errors import HscoreWarning
from hscore.scorers.engine.analysis import Analysis
from hscore.scorers.engine.matching import pandas_frames
from hscore.scorers.engine.matching.rows import AnyFrame, FrameRows
from hscore.scorers.engine.matching.survey import ColumnOptions
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.row_pass import RowPass, score_visits
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.tables.labels import read_labels

Frame = TypeVar("Frame", bound=AnyFrame)
Code = str | float


class ReadingOptions(TypedDict, total=False):
    columns: Mapping[str, str] | Sequence[str]  # --map, or --columns
    visit: str | Sequence[str] | None
    constants: Mapping[str, Code]  # --set
    na: Code | Iterable[Code]
    labels: AnyFrame | None
    decimal: str | None
    strict: bool


class RowOptions(ReadingOptions, total=False):
    prefix: str


class Options(RowOptions, total=False):
    long: bool


@dataclass(frozen=True)
class Tables:
    """An analysis's tables, as attributes or by name. They are pandas frames if its input was."""

    def keys(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self.keys():
            raise KeyError(name)
        return cast(pl.DataFrame, getattr(self, name))


_Tables = TypeVar("_Tables", bound=Tables)


def one_or_many(value: Code | Iterable[Code]) -> list[str]:
    """Read text as the command does, split at commas. The items of a list are taken whole."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [str(one) for one in value] if isinstance(value, Iterable) else [str(value)]


def names_in(names: str | Sequence[str] | None) -> list[str]:
    """Take one column's name, or several. A name may hold a comma."""
    if names is None:
        return []
    return [names] if isinstance(names, str) else list(names)


def codes(value: Code | Iterable[Code]) -> list[str]:
    """Read answer codes, where words with a comma in them may also be one code."""
    is_phrase = isinstance(value, str) and "," in value and isinstance(code_key(value), str)
    return [*one_or_many(value), *([str(value)] if is_phrase else [])]


def column_options(options: ReadingOptions, accepted: type = ReadingOptions) -> ColumnOptions:
    unknown = options.keys() - accepted.__annotations__.keys()
    if unknown:
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}")
    columns = options.get("columns") or {}
    listed = (
        () if isinstance(columns, Mapping) else [columns] if isinstance(columns, str) else columns
    )
    return ColumnOptions(
        columns=columns if isinstance(columns, Mapping) else {},
        listed=list(map(str, listed)),
        visits=one_or_many(options.get("visit") or ()),
        long=bool(options.get("long")),
        constants=options.get("constants", {}),
        na=codes(options.get("na", ())),
        labels=read_labels(options.get("labels")),
        decimal=options.get("decimal"),
        prefix=str(options.get("prefix", "")),
        strict=options.get("strict", False),
    )


def score_frame(
    instrument: Instrument, frame: Frame, options: RowOptions, long: bool = False
) -> Frame:
    """Score a frame. A LazyFrame is streamed once here, so that the call itself can refuse it."""
    settings = column_options(options, Options)
    scoring = RowPass(instrument, FrameRows(frame), replace(settings, long=settings.long or long))
    is_lazy = isinstance(frame, pl.LazyFrame) and scoring.reshaped is None
    added = []
    for batch in scoring.rows.select(scoring.positions):
        scored = scoring.score(batch)
        added += [] if is_lazy else [scored.added]
    warn(map(str, scoring.warnings()))
    warn(filter(None, [scoring.nothing_scoreable()]))
    if scoring.reshaped is not None:
        return like(frame, scoring.reshaped.hstack(added[0]))
    if isinstance(frame, pl.DataFrame):
        return cast(Frame, frame.hstack(added[0]))
    if not isinstance(frame, pl.LazyFrame):
        return cast(Frame, pandas_frames.with_columns(frame, added[0]))

    def add_scores(batch: pl.DataFrame) -> pl.DataFrame:
        # Batches may run on several threads, so each gets counters of its own.
        own = {name: one.unchecked() for name, one in scoring.scorings.items()}
        (cells,) = FrameRows(batch).select(scoring.positions)
        return batch.hstack(score_visits(own, cells).added)

    schema = {**frame.collect_schema(), **scoring.added_schema}
    return cast(Frame, frame.map_batches(add_scores, schema=schema, streamable=True))


def analyse_frames(
    analysis: Analysis,
    frames: AnyFrame | Mapping[str, AnyFrame],
    options: ReadingOptions,
    tables: type[_Tables],
) -> _Tables:
    """Run an analysis on a frame or, if it pools them, on several by name."""
    settings = column_options(options)
    named = frames if isinstance(frames, Mapping) and analysis.pool else {"": cast(Any, frames)}
    parts = {
        name: analysis.read(FrameRows(frame), settings, lambda done: None)
        for name, frame in named.items()
    }
    result = analysis.conclude(parts, lambda done: None)
    for name, account in zip(named, result.accounts, strict=True):
        warn(f"{name}: {found}" if name else str(found) for found in account.warnings)
    made: dict[str, Any] = dict(result.tables)
    if any(map(pandas_frames.is_pandas, named.values())):
        made = {name: pandas_frames.to_pandas(table) for name, table in made.items()}
    return tables(**{field.name: made.get(field.name) for field in fields(tables)})


def like(frame: Frame, table: pl.DataFrame) -> Frame:
    """Give a table as the same kind of frame as `frame`."""
    if pandas_frames.is_pandas(frame):
        return cast(Frame, pandas_frames.to_pandas(table))
    return cast(Frame, table.lazy() if isinstance(frame, pl.LazyFrame) else table)


def warn(messages: Iterable[str], stacklevel: int = 4) -> None:
    for message in messages:
        warnings.warn(message, HscoreWarning, stacklevel=stacklevel)
