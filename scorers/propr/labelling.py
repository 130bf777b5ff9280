"""Compare the words that a file gives its codes with the official coding."""

from collections.abc import Iterable, Sequence

import polars as pl

from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.scoring.plan import Answers, Field
from hscore.scorers.propr.answers import ItemAnswer

_ROWS_SEEN = 1000


class LabelledCodes:
    """Gathers value labels, and cells with words: `1 - Never`, or `Never` under --labels."""

    def __init__(self, survey: Survey, fields: Sequence[Field]) -> None:
        self._kinds = {f.role: f.kind for f in fields if isinstance(f.kind, ItemAnswer)}
        # The level that each answer was read as, with its official code.
        self._pairs: dict[str, set[tuple[int, int]]] = {role: set() for role in self._kinds}
        self._rows_left = dict.fromkeys(self._kinds, _ROWS_SEEN)
        for field in fields:
            if field.role in self._kinds and isinstance(field.source, Source):
                labels = survey.rows.value_labels.get(field.source.name)
                if labels:
                    names = field.missing_as, field.source.name, field.role
                    levels = survey.reader(field.kind, *names).read(pl.Series(list(labels))).values
                    self._add(field.role, zip(labels.values(), levels, strict=True))

    def observe(self, answers: Answers) -> None:
        for role, room in self._rows_left.items():
            cells, levels = answers.cells[role], answers.values[role]
            if room > 0 and not cells.dtype.is_numeric():
                rows = levels.is_not_null().arg_true().head(room)
                self._rows_left[role] -= len(rows)
                first = rows.gather(cells.gather(rows).arg_unique())
                self._add(role, zip(cells.gather(first), levels.gather(first), strict=True))

    def directions(self) -> dict[str, str]:
        """Call each labelled item "official", "backwards" or "other"."""
        found = {}
        for role, pairs in self._pairs.items():
            ends = int(self._kinds[role].high) + 1
            is_official = all(level == code for level, code in pairs)
            is_backwards = all(level == ends - code for level, code in pairs)
            if not (is_official and is_backwards):  # no label, or the middle one alone
                found[role] = (
                    "official" if is_official else "backwards" if is_backwards else "other"
                )
        return found

    def _add(self, role: str, labelled: Iterable[tuple[object, int | None]]) -> None:
        for label, level in labelled:
            code = self._kinds[role].official_code(fold(str(label)))
            if code is not None and level is not None:
                self._pairs[role].add((level, code))
