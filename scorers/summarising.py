"""The summary's statistics, for a frame that holds scores already."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.frames import Frame, like, names_in, warn
from hscore.scorers.engine.matching.rows import FrameRows
from hscore.scorers.engine.matching.survey import ColumnOptions, Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader
from hscore.scorers.engine.reading.kinds import Number
from hscore.scorers.engine.scoring.plan import Score
from hscore.scorers.engine.statistics.grouping import Grouping
from hscore.scorers.engine.statistics.moments import STATISTICS
from hscore.scorers.engine.statistics.tally import Tally
from hscore.scorers.score_columns import score_columns

# The shares at the ends of a scale are left out: a frame does not say where those lie.
_SHOWN = [name for name in STATISTICS if not name.startswith("at_")]
_ANY_NUMBER = Number(-1e15, 1e15)


def summarise(
    frame: Frame,
    scores: str | Sequence[str] | None = None,
    *,
    by: str | Sequence[str] | None = None,
    weight: str | None = None,
) -> Frame:
    """Give a row for each score and group: n, mean, SD, the 95% interval and the quartiles.

    `scores` names the columns. By default they are those that hscore added.
    """
    survey = Survey(FrameRows(frame), [], ColumnOptions())
    names = names_in(scores) or [found.column for found in score_columns(survey.header)]
    if not names:
        raise InputError(f"No column is one of hscore's scores: name them. {survey.describe()}")
    sources = [survey.column(name, "scores") for name in names]
    grouping = Grouping(survey, names_in(by), weight)
    batches = list(survey.rows.select(sorted({*positions_of(sources), *grouping.positions})))
    if not sum(map(len, batches)):
        raise InputError("The frame has no rows to summarise.")
    cells = pl.concat(batches)
    values = pl.DataFrame({source.name: _numbers(source, cells) for source in sources})
    ends = [
        Score.spanning(c.name, c.drop_nulls().extend_constant(0.0, not c.count())) for c in values
    ]
    tally = Tally(ends, {}, grouping, exact_rows=len(values))
    tally.add(values, grouping.groups(cells), grouping.weights(cells))
    summary = tally.conclude(sources[0].name)
    warn(map(str, grouping.warnings()), stacklevel=3)
    groups = summary.groups or [{"key": {}, "label": "", "scores": dict(summary.scores)}]
    rows = [
        (*group["key"].values(), name, *(found[statistic] for statistic in _SHOWN))
        for group in groups
        for name, found in group["scores"].items()
    ]
    keys = [f"by_{key}" if key in ("score", *_SHOWN) else key for key in groups[0]["key"]]
    schema: dict[str, Any] = dict.fromkeys([*keys, "score"], pl.String)
    schema |= dict.fromkeys(_SHOWN, pl.Float64) | {"n": pl.Int64}
    return like(frame, pl.DataFrame(rows, schema, orient="row"))


def _numbers(source: Source, cells: pl.DataFrame) -> pl.Series:
    values, rejected = CellReader(_ANY_NUMBER).read(source.cells(cells))
    if rejected is not None:
        row, cell, _ = rejected.row(0)
        raise InputError(f"Row {row + 1:,}: {source.name} is {quoted(cell)}; expected a number.")
    return values
