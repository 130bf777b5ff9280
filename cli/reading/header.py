"""Find the header among a table's first rows, whether they come from text or a sheet."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hscore.cli.codebook import Codebook
from hscore.cli.reading.evidence import reads_as_names, values_among
from hscore.cli.reading.table import InputTable, ReadOptions, check_width
from hscore.scorers import InputError
from hscore.scorers.engine import counted, normalise

SAMPLE_ROWS = 100
_ROWS_TRIED_AFTER_A_FULL_ONE = 6

Row = Sequence[str]

_NUMBER = re.compile(r"\s*[-+]?\d+(?:[.,]\d+)?\s*")
_PLAIN_ANSWER = ("", "Response", "Open-Ended Response")


class Header(NamedTuple):
    names: list[str]
    first_data_row: int  # counted from 0
    recognised: int
    notices: list[str]
    descriptions: dict[str, str]  # each column's question, where the platform gives a row of them
    has_names: bool = False  # see InputTable

    def describe(self, table: InputTable) -> None:
        table.notices += self.notices
        table.codebook = Codebook(descriptions=self.descriptions)
        table.has_names = self.has_names


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    filled = [sum(map(bool, map(str.strip, row))) for row in rows]
    if not any(filled):
        raise InputError("It is empty. Export it again, or check that the upload finished.")
    check_width(max(map(len, rows)))
    if options.header_row is None:
        header = _search(rows, filled, options)
    elif options.header_row > len(rows) or not filled[options.header_row - 1]:
        raise InputError(f"--header-row {options.header_row}: that row is empty. Count from 1.")
    else:
        header = _header_at(options.header_row - 1, rows, options)
    below = rows[header.first_data_row :]
    has_names = header.has_names or reads_as_names(header.names, below, header.recognised)
    return header._replace(has_names=has_names)


def _search(rows: Sequence[Row], filled: Sequence[int], options: ReadOptions) -> Header:
    """Take the row with the most known names, but never pass over a row of data."""
    widest, best, seen_full_row, tries = max(filled), None, False, _ROWS_TRIED_AFTER_A_FULL_ONE
    for at in (at for at, count in enumerate(filled) if count):
        if best and at < best.first_data_row:
            continue
        tries -= seen_full_row
        if seen_full_row and (tries < 0 or _has_number(rows[at])):
            break
        header, full = _header_at(at, rows, options), filled[at] * 2 > widest
        if best is None:
            better = True
        elif seen_full_row:
            better = header.recognised > max(best.recognised, 1)
        else:
            as_good = header.recognised == best.recognised and full and not _has_number(rows[at])
            better = header.recognised > best.recognised or as_good
        best = header if better else best
        seen_full_row |= full or header.first_data_row > at + 1
        if seen_full_row and best and best.recognised > 2:
            break
    assert best
    return best


def _header_at(at: int, rows: Sequence[Row], options: ReadOptions) -> Header:
    names, extra_rows, notices, questions = list(rows[at]), 0, [], {}
    second, third = (rows[at + n] if at + n < len(rows) and rows[at + n] else [""] for n in (1, 2))
    first_cells = normalise(names[0]), normalise(second[0])
    if any(cell.startswith("{") and "ImportId" in cell for cell in third):
        extra_rows, notices = 2, ["Qualtrics export: the 2 rows below the header were skipped."]
        questions = _by_name(names, second)
    elif any(cell.startswith("{") and "ImportId" in cell for cell in second):
        extra_rows, notices = 1, ["Qualtrics export: the row below the header was skipped."]
    elif first_cells in (("v1", "responseid"), ("startdate", "startdate")):
        extra_rows, notices = 1, ["Qualtrics export: the row below the header was skipped."]
        questions = _by_name(names, second)
    elif first_cells == ("respondentid", "") and _is_second_header(names, second):
        names = _merged(names, second)
        extra_rows, notices = 1, ["SurveyMonkey export: its two header rows were merged."]
    elif any(second) and all(re.fullmatch(r"|#[a-z][\w +]*", cell) for cell in second):
        extra_rows, notices = 1, ["The row of tags below the header was skipped."]
    if at:
        notices.insert(0, f"The header is row {at + 1}: {counted(at, 'row')} above it skipped.")
    recognised = options.recognise(names)
    return Header(names, at + 1 + extra_rows, recognised, notices, questions, extra_rows > 0)


def _is_second_header(questions: Row, parts: Row) -> bool:
    """Tell SurveyMonkey's row of sub-items from a respondent who has no ID."""
    if len(parts) != len(questions) or not any(parts):
        return False
    cells = list(zip(questions, parts, [*questions[1:], "end"], strict=True))
    # A question over several columns may have numbers for sub-items; one over a single column not.
    if values_among([part for question, part, following in cells if question and following]):
        return False
    continued = [part for question, part, _ in cells if part and not question]
    return (
        any(part in _PLAIN_ANSWER[1:] for part in parts)
        or (normalise(questions[1]), parts[1]) == ("collectorid", "")
        or values_among(continued) < len(continued)
    )


def _by_name(names: Row, questions: Row) -> dict[str, str]:
    texts = (" ".join(question.split()) for question in questions)
    return {name: text for name, text in zip(names, texts, strict=False) if text}


def _merged(questions: Row, parts: Row) -> list[str]:
    names, current = [], ""
    for question, part in zip(questions, parts, strict=True):
        current = question or current
        names.append(current if part in _PLAIN_ANSWER else f"{current} - {part}")
    return names


def _has_number(row: Row) -> bool:
    return any(map(_NUMBER.fullmatch, row))
