"""Split text into records one at a time: slow, but exact about where and what a fault is."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hscore.scorers import InputError

_LINE = re.compile(rb"([^\r\n]*+)(?:\r\n|\n|\r|\Z)")
_QUOTED = rb'"((?:[^"]++|"")*+)"'


class Record(NamedTuple):
    line: int  # where it starts
    fields: list[bytes]  # none for a blank line
    start: int
    end: int
    next_line: int


class RecordSplitter:
    def __init__(self, delimiter: bytes) -> None:
        self._delimiter = delimiter
        mark = re.escape(delimiter)
        padding = b"" if delimiter == b" " else b" *+"
        ending = rb"(%b|\r\n|\n|\r|\Z)" % mark
        text = rb'[^"\r\n%b]' % mark
        # A quote opens a cell only at its start. `5" tall` and `"Big" John` are plain text.
        bare = rb'(?!%b")[^\r\n%b]*+|%b"%b*+"%b[^\r\n%b]*+' % (
            padding,
            mark,
            padding,
            text,
            text,
            mark,
        )
        self._field = re.compile(rb"(?:%b%b%b|(%b))%b" % (padding, _QUOTED, padding, bare, ending))
        self._closed = re.compile(padding + _QUOTED)

    def records(self, text: bytes, line: int, final: bool) -> Iterator[Record]:
        """Yield the records of whole lines. Unless `final`, the last may be left unfinished."""
        at = 0
        while at < len(text) and (match := _LINE.match(text, at)):
            if b'"' in match[1]:
                record = self._with_quotes(text, at, line, final)
                if record is None:
                    return
            else:
                fields = match[1].split(self._delimiter) if match[1].strip(b" ") else []
                record = Record(line, fields, at, match.end(), line + 1)
            yield record
            at, line = record.end, record.next_line

    def _with_quotes(self, text: bytes, start: int, line: int, final: bool) -> Record | None:
        fields, at = [], start
        while match := self._field.match(text, at):
            inside, bare, ending = match.groups()
            fields.append(bare if inside is None else inside.replace(b'""', b'"'))
            at = match.end()
            if ending != self._delimiter:
                return Record(line, fields, start, at, line + line_breaks(text[start:at]))
        if not final and not self._closed.match(text, at):
            return None
        raise InputError(
            f"Line {line + line_breaks(text[start:at]):,}: the quote that opens cell "
            f"{len(fields) + 1} is not closed at the end of a cell. Close it, and write any "
            'quote inside the cell twice ("").'
        )


def line_breaks(text: bytes) -> int:
    return text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
