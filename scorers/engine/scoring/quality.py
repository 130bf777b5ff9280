"""Say why rows have no score: a note on each row, and counts for the whole table."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import polars as pl

from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.reading.kinds import Level, Number, code_key, fold, split_code
from hscore.scorers.engine.scoring.plan import Field
from hscore.scorers.engine.telling.account import Counts
from hscore.scorers.engine.telling.findings import Cells, Finding, warning

_MISSING_CODES = frozenset({9, 77, 88, 97, 98, 99, 777, 888, 997, 998, 999, 9999, 99999})
_MOST_SPELLINGS = 1000
_LONGEST_QUOTE = 80
_EXAMPLES = 3


class Quality:
    """Counts gaps and invalid cells. Only the rows that have one cost any time."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields
        self._roles = pl.Series([field.role for field in fields], dtype=pl.String)
        self._gap_names = pl.Series([f.missing_as or f.role for f in fields], dtype=pl.String)
        self.rows = 0
        self.missing = 0
        self.invalid = 0
        self.not_given = 0  # rows among `missing` with no answer at all
        self.missing_cells: Counter[str] = Counter()
        self.invalid_cells: Counter[str] = Counter()
        self._spellings: Counter[tuple[int, str]] = Counter()
        self._examples: list[str] = []

    @property
    def scored(self) -> int:
        return self.rows - self.missing - self.invalid

    def note(
        self, gaps: Mapping[int, pl.Series], rejected: Mapping[int, pl.DataFrame], blank: pl.Series
    ) -> pl.Series:
        """Give a batch's notes from its gap rows and invalid cells, both by field number.

        `blank` marks the rows that have no answer at all.
        """
        notes = pl.Series([None], dtype=pl.String).new_from_index(0, len(blank))
        if gaps:
            rows, text = self._note_missing(gaps, blank)
            notes.scatter(rows, text)
            self.missing += len(rows)
        if rejected:
            rows, text = self._note_invalid(rejected)
            earlier = notes.gather(rows)
            notes.scatter(rows, (earlier + "; ").fill_null("") + text)
            self.missing -= earlier.count()
            self.invalid += len(rows)
        self.rows += len(blank)
        return notes

    def _note_missing(
        self, gaps: Mapping[int, pl.Series], blank: pl.Series
    ) -> tuple[pl.Series, pl.Series]:
        cells = _stack({number: rows.to_frame("row") for number, rows in gaps.items()})
        partly_answered = cells["field"].filter(~blank[cells["row"]])
        for number, count in sorted(partly_answered.value_counts().rows()):
            self.missing_cells[self._fields[number].role] += count
        cells = cells.hstack([self._gap_names[cells["field"]].alias("text")])
        if any(self._fields[number].missing_as for number in gaps):
            cells = cells.unique(["row", "text"], maintain_order=True)
        rows, text = _join_by_row(cells)
        self.not_given += int(blank[rows].sum())
        return rows, "missing: " + text

    def _note_invalid(self, rejected: Mapping[int, pl.DataFrame]) -> tuple[pl.Series, pl.Series]:
        cells = _stack({number: frame.select("row", "text") for number, frame in rejected.items()})
        cells = cells.with_columns(cells["text"].str.strip_chars().str.head(_LONGEST_QUOTE))
        for number, frame in rejected.items():
            self.invalid_cells[self._fields[number].role] += len(frame)
        spellings = cells.group_by("field", "text").len()
        spellings = spellings.sort("len", "field", "text", descending=[True, False, False])
        for number, text, count in spellings.head(_MOST_SPELLINGS).rows():
            if len(self._spellings) < _MOST_SPELLINGS or (number, text) in self._spellings:
                self._spellings[number, text] += count
        if len(self._examples) < _EXAMPLES:
            first = cells.sort("row", "field").head(_EXAMPLES - len(self._examples))
            self._examples += [
                self._example(self.rows + row, number, text) for row, text, number in first.rows()
            ]
        rows, joined = _join_by_row(
            cells.with_columns(text=self._roles.gather(cells["field"]) + "=" + cells["text"])
        )
        return rows, "invalid: " + joined

    def _example(self, row: int, number: int, text: str) -> str:
        field = self._fields[number]
        return f"row {row + 1:,}, {field.role}={quoted(text)} (expected {field.kind.expected})"

    def reasons(self, limit: int = 5) -> dict[str, int]:
        """Give the commonest reasons for an empty score."""
        reasons = Counter({f"missing: {role}": n for role, n in self.missing_cells.items()})
        for (number, text), count in self._spellings.items():
            reasons[f"invalid: {self._fields[number].role}={text}"] = count
        return dict(reasons.most_common(limit))

    def counts(self, roles: Iterable[str]) -> Counts:
        roles = [*roles, *self.missing_cells, *self.invalid_cells]
        gaps = {role: [self.missing_cells[role], self.invalid_cells[role]] for role in roles}
        rows = self.rows, self.scored, self.missing, self.invalid, self.not_given
        return Counts(*rows, self.reasons(), gaps)

    def invalid_spellings(self) -> list[tuple[str, int]]:
        return [(text, count) for (_, text), count in self._spellings.items()]

    def invalid_warning(self) -> Finding:
        """Word the one warning about invalid cells."""
        cells = counted(self.invalid_cells.total(), "invalid cell")
        parts = [f"{cells} in {counted(self.invalid, 'row')}"]
        parts += [Cells(f": {'; '.join(self._examples)}"), "."]
        flags = []
        codes: dict[str, None] = {}
        labels: dict[str, None] = {}
        for (number, text), _ in self._spellings.most_common():
            key, kind = code_key(text), self._fields[number].kind
            if isinstance(key, float):
                if _may_be_missing_code(key, kind):
                    codes[f"{key:.0f}"] = None
            elif isinstance(kind, Level) and kind.takes_labels and _may_be_label(fold(text), kind):
                labels[quoted(text)] = None
        if codes:
            shown = ",".join(list(codes)[:8])
            parts.append(
                Cells(f" If {shown.replace(',', ' or ')} means no answer, add --na {shown}.")
            )
            flags = ["--na", shown]
        if labels:
            fix = "Give their values with --labels FILE (columns label and value)."
            parts.append(Cells(f" Unknown labels: {listing(labels, 40)}. {fix}"))
        return warning(*parts, flags=flags)


def _may_be_missing_code(number: float, kind: Number) -> bool:
    if number == 0:
        return kind.accepts(0)  # else it may be a level counted from 0
    return number in _MISSING_CODES or (number < 0 and number.is_integer())


def _may_be_label(text: str, kind: Level) -> bool:
    """No value is right for two answers, or for words that contradict their code."""
    two_codes = re.fullmatch(r"[0-9]+(?:[\W_]+|\s*(?:or|and|to)\s*)[0-9][\W0-9]*", text)
    return not (two_codes or kind.holds_two(text) or kind.named(split_code(text)[1]))


def _stack(frames: Mapping[int, pl.DataFrame]) -> pl.DataFrame:
    numbers = pl.Series("field", list(frames), pl.UInt32)
    repeated = [numbers.new_from_index(at, len(frame)) for at, frame in enumerate(frames.values())]
    stacked = reduce(pl.DataFrame.vstack, frames.values())  # concat would start a query
    return pl.DataFrame([column.rechunk() for column in (*stacked, pl.concat(repeated))])


def _join_by_row(cells: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    if cells["row"].n_unique() == len(cells):
        order = cells["row"].arg_sort()
        return cells["row"][order], cells["text"][order]
    joined = cells.group_by("row").agg("text").sort("row")
    return joined["row"], joined["text"].list.join(", ")
