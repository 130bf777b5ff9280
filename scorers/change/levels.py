"""Read the EQ-5D levels behind a file's scores, and make sure that they are those scored.

The level columns still hold what was exported: missing codes, words, or codes that were recoded
when the file was scored. Only a reading that gives every row's `eq5d_level_sum` is trusted.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import polars as pl

from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader, as_text
from hscore.scorers.engine.reading.kinds import Whole
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.eq5d.dimensions import DIMENSIONS, LEVEL_COUNTS
from hscore.scorers.eq5d.wording import level
from hscore.scorers.studies.cells import Codes, Marks

LevelSet = Mapping[str, Source]  # by dimension, or `state` alone

NO_TABLES = "so there are no tables of levels"
_SCORE_FIRST = "To have their coding checked, pass the file through hscore eq5d first."
_UNREAD = -9
_SUM = Whole(5, 25)


@dataclass(frozen=True)
class ScoredVisit:
    """A visit's answers, and what scoring them added."""

    answers: LevelSet
    level_sum: Source | None
    note: Source | None


def checked_levels(survey: Survey, visit: ScoredVisit, findings: list[Finding]) -> Codes | None:
    """Give the levels by row and dimension, 0 for none, unless they are in doubt."""
    names = listing((quoted(source.name) for source in visit.answers.values()), 1)
    readings = []
    for version in LEVEL_COUNTS:
        codes, sums, unscored = _read(survey, visit, version)
        if agrees(codes[sums > 0], sums[sums > 0]):
            return np.where(unscored | (codes < 0), 0, codes).astype(np.int8)
        readings.append(codes)
    if not visit.level_sum:
        return _unchecked(readings, names, findings)
    if not sums.any():
        return np.zeros_like(codes)
    options = (own for codes in readings for own in _recodings(codes, sums))
    recoded = {own[sums > 0].tobytes(): own for own in options}
    if len(recoded) == 1:
        findings.append(notice(f"The codes in {names} were recoded, as they were for scoring."))
        return np.where(unscored, 0, recoded.popitem()[1]).astype(np.int8)
    findings.append(
        warning(
            f"The answers in {names} do not add up to {quoted(visit.level_sum.name)}, {NO_TABLES}. "
            "If they were scored with --labels, give the same file here. The scores are unaffected."
        )
    )
    return None


def codes_in(survey: Survey, answers: LevelSet, version: str, batch: pl.DataFrame) -> Codes:
    kind = replace(level(version), low=0, high=5)
    if "state" in answers:
        text = as_text(answers["state"].cells(batch)).str.extract(r"^([0-9]{5})(?:[.,]0+)?$")
        columns = [text.str.slice(at, 1) for at in range(len(DIMENSIONS))]
        readers = [survey.reader(kind, role) for role in DIMENSIONS]
    else:
        columns = [answers[role].cells(batch) for role in DIMENSIONS]
        readers = [survey.reader(kind, answers[role].name, role) for role in DIMENSIONS]
    values = (reader.read(cells).values for reader, cells in zip(readers, columns, strict=True))
    return np.column_stack([own.fill_null(_UNREAD).cast(pl.Int8).to_numpy() for own in values])


def sums_in(source: Source | None, batch: pl.DataFrame) -> Codes:
    """Give the level sums, with 0 for none."""
    cells = (source or Source("")).cells(batch)
    return CellReader(_SUM).read(cells).values.fill_null(0).cast(pl.Int8).to_numpy()


def agrees(levels: Codes, sums: Codes) -> bool:
    return bool(len(sums) and levels.min() >= 1 and (levels.sum(axis=1) == sums).all())


def _read(survey: Survey, visit: ScoredVisit, version: str) -> tuple[Codes, Codes, Marks]:
    """Give the codes, the level sums, and the cells that the note says were not scored."""
    sources = [*visit.answers.values(), visit.level_sum, visit.note]
    parts = [
        (
            codes_in(survey, visit.answers, version, batch),
            sums_in(visit.level_sum, batch),
            _unscored((visit.note or Source("")).cells(batch).cast(pl.String)),
        )
        for batch in survey.rows.select(positions_of(sources))
    ]
    codes, sums, unscored = map(np.concatenate, zip(*parts, strict=True))
    return codes, sums, unscored


def _unscored(notes: pl.Series) -> Marks:
    marks, rows = np.zeros((len(notes), len(DIMENSIONS)), bool), notes.is_not_null().arg_true()
    for at, role in enumerate(DIMENSIONS):
        named = notes.gather(rows).str.contains(rf"[:,] (?:{role}|state)(?:[,;=]|$)")
        marks[rows.to_numpy(), at] = named.to_numpy()
    return marks


def _recodings(codes: Codes, sums: Codes) -> Iterator[Codes]:
    """Try counting from 0, and reversing any of the dimensions."""
    seen = pl.DataFrame(np.column_stack([codes, sums])[sums > 0], orient="row").unique().to_numpy()
    for shift, top, reverse in product((0, 1), (3, 5), product((False, True), repeat=5)):
        if agrees(_recoded(seen[:, :-1], shift, top, reverse), seen[:, -1]):
            yield _recoded(codes, shift, top, reverse)


def _recoded(codes: Codes, shift: int, top: int, reverse: tuple[bool, ...]) -> Codes:
    levels = np.where(reverse, top + 1 - shift - codes, codes + shift)
    return np.where((levels > top) | (levels < 1), 0, levels).astype(np.int8)


def _unchecked(readings: list[Codes], names: str, findings: list[Finding]) -> Codes | None:
    """Without a level sum, take only what can be read in one way."""
    most = max(int((codes > 0).sum()) for codes in readings)
    best = [codes for codes in readings if (codes > 0).sum() == most]
    if not most or (best[0] == 0).any() or any((codes != best[0]).any() for codes in best):
        findings.append(warning(f"The levels in {names} are in doubt, {NO_TABLES}. {_SCORE_FIRST}"))
        return None
    findings.append(notice(f"The levels in {names} were taken as they stand. {_SCORE_FIRST}"))
    levels: Codes = np.maximum(best[0], 0)
    return levels
