"""The Python door: a polars frame in, the same kind of frame out."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypedDict, TypeVar

import polars as pl

from hscore.scorers._engine.labels import read_labels
from hscore.scorers._engine.plan import Instrument
from hscore.scorers._engine.scoring import Scoring
from hscore.scorers._engine.survey import ColumnOptions, FrameRows
from hscore.scorers._errors import HscoreWarning

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)
AnyFrame = pl.DataFrame | pl.LazyFrame
Code = str | float


class ReadingOptions(TypedDict, total=False):
    columns: Mapping[str, str]  # --map
    constants: Mapping[str, Code]  # --set
    na: Code | Iterable[Code]
    labels: AnyFrame | None
    decimal: str | None
    strict: bool


class Options(ReadingOptions, total=False):
    prefix: str


def one_or_many(value: Code | Iterable[Code]) -> list[str]:
    return [str(value)] if isinstance(value, str | int | float) else [str(v) for v in value]


def column_options(options: ReadingOptions, accepted: type = ReadingOptions) -> ColumnOptions:
    unknown = options.keys() - accepted.__annotations__.keys()
    if unknown:
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}")
    return ColumnOptions(
        columns=options.get("columns", {}),
        constants=options.get("constants", {}),
        na=one_or_many(options.get("na", ())),
        labels=read_labels(options.get("labels")),
        decimal=options.get("decimal"),
        prefix=str(options.get("prefix", "")),
        strict=options.get("strict", False),
    )


def score_frame(instrument: Instrument, frame: Frame, options: Options) -> Frame:
    """Score a frame. A LazyFrame is streamed once here, so that the call itself can refuse it."""
    settings = column_options(options, Options)
    scoring: Scoring = Scoring.start(instrument, FrameRows(frame), settings)
    added = []
    for batch in scoring.survey.rows.select(scoring.positions):
        scores = scoring.score(batch).added
        if isinstance(frame, pl.DataFrame) or scoring.reshaped:
            added.append(scores)
    nothing: str | None = scoring.nothing_scoreable()
    warn([*scoring.conclude(), *([nothing] if nothing else [])], stacklevel=4)
    if scoring.reshaped:
        wide = scoring.reshaped.frame.hstack(added[0])
        if isinstance(frame, pl.DataFrame):
            return wide
        return wide.lazy()
    if isinstance(frame, pl.DataFrame):
        return frame.hstack(added[0])

    def add_scores(batch: pl.DataFrame) -> pl.DataFrame:
        # Batches may run on several threads, so each gets counters of its own.
        own = Scoring(scoring.survey, replace(scoring.plan, checks=()))
        (cells,) = FrameRows(batch).select(own.positions)
        return batch.hstack(own.score(cells).added)

    schema = {**frame.collect_schema(), **scoring.added_schema}
    return frame.map_batches(add_scores, schema=schema, streamable=True)


def warn(messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in messages:
        warnings.warn(message, HscoreWarning, stacklevel=stacklevel)
