"""Work out from the first lines of text how it is laid out."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hscore.cli.reading.blocks import LONGEST_RECORD, Shape, not_text, too_long
from hscore.cli.reading.decoding import UndecodableError
from hscore.cli.reading.header import SAMPLE_ROWS, Header, find_header
from hscore.cli.reading.records import Record, RecordSplitter, line_breaks
from hscore.cli.reading.table import ReadOptions
from hscore.scorers import InputError

_DELIMITERS = {b",": "comma", b";": "semicolon", b"\t": "tab", b"|": "pipe"}
_SEP_LINE = re.compile(rb'"?sep=([^"\r\n\w\x80-\xff])"?[,;\t]*[\r\n]', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 18
_FEWEST_SAMPLE_ROWS = 12


class TextLayout(NamedTuple):
    header: Header
    shape: Shape
    data_start: int  # bytes of UTF-8 before the first row
    data_line: int
    agreement: float  # the share of the first rows that fit the header


def find_layout(chunks: Iterator[bytes], options: ReadOptions) -> TextLayout:
    head, final = _head(chunks, options.header_row or 0)
    declared = _SEP_LINE.match(head)
    if options.delimiter:
        delimiters = [options.delimiter.encode()]
    elif declared:
        delimiters = [declared[1]]
    else:
        delimiters = [d for d in _DELIMITERS if d in head[:_SAMPLE_BYTES]] or [b","]
    layouts, faults = [], []
    for delimiter in delimiters:
        try:
            layouts.append(_layout(head, final, delimiter, bool(declared), options))
        except InputError as fault:
            faults.append(fault)
    best = max(layouts, key=_merit, default=None)
    if best is None or (faults and best.shape.width == 1 and not best.header.recognised):
        raise faults[0]
    if (
        best.shape.width == 1
        and best.agreement < 1
        and delimiters == [b","]
        and not options.delimiter
    ):
        best = _layout(head, final, b";", bool(declared), options)  # a column of decimal commas
    if best.shape.delimiter != b"," and best.shape.width > 1 and not options.delimiter:
        name = _DELIMITERS.get(best.shape.delimiter, best.shape.delimiter.decode())
        best.header.notices.insert(0, f"Delimiter: {name}.")
    return best


def _merit(layout: TextLayout) -> tuple[int, bool, float, int]:
    return layout.header.recognised, layout.shape.width > 1, layout.agreement, layout.shape.width


def _head(chunks: Iterator[bytes], header_row: int) -> tuple[bytes, bool]:
    """Give the first whole lines, and whether they are the whole file."""
    head = b""
    try:
        for chunk in chunks:
            head += chunk
            if (zero := head.find(b"\0")) >= 0:
                raise not_text(line_breaks(head[:zero]) + 1)
            lines = max(head.count(b"\n"), head.count(b"\r"))
            if len(head) > LONGEST_RECORD and not lines:
                raise too_long(1)
            enough = len(head) >= _SAMPLE_BYTES and lines > header_row + _FEWEST_SAMPLE_ROWS
            if enough or len(head) > LONGEST_RECORD:
                return head[: head.rfind(b"\n") + 1 or head.rfind(b"\r", 0, -1) + 1], False
    except UndecodableError as error:
        raise InputError(f"Line {line_breaks(head) + 1:,}: {error}.") from None
    return head.rstrip(b"\x1a"), True


def _sample(head: bytes, final: bool, delimiter: bytes, header_row: int) -> list[Record]:
    records: list[Record] = []
    try:
        for record in RecordSplitter(delimiter).records(head, 1, final):
            records.append(record)
            enough = _FEWEST_SAMPLE_ROWS if record.end > _SAMPLE_BYTES else SAMPLE_ROWS
            if len(records) >= header_row + enough:
                break
    except InputError:
        if not any(record.fields for record in records):
            raise  # a later fault is reported when the rows are read
    if head and not records:
        raise InputError("Line 1: a quote in the header is never closed. Close it.")
    return records


def _layout(
    head: bytes, final: bool, delimiter: bytes, declared: bool, options: ReadOptions
) -> TextLayout:
    records = _sample(head, final, delimiter, options.header_row or 0)
    rows = [list(map(bytes.decode, record.fields)) for record in records]
    if declared:
        rows[0] = []
        options = replace(options, header_row=2) if options.header_row == 1 else options
    header = find_header(rows, options)
    data = [record for record in records[header.first_data_row :] if any(record.fields)]
    usual = Counter(len(record.fields) for record in data).most_common(1)
    names, trailing = header.names, 0
    width, alike = usual[0] if usual else (len(names), 0)
    if width < len(names) and not any(names[width:]):
        del names[width:]
    elif width > len(names) and alike == len(data):
        if not any(any(record.fields[len(names) :]) for record in data):
            trailing = width - len(names)
            header.notices.append("The delimiter that ends each row was dropped.")
        elif width == len(names) + 1 and _has_row_names(head, data):
            names.insert(0, "")
            header.notices.append("The first column has no header: taken as R's row names.")
    last = records[header.first_data_row - 1]
    shape = Shape(delimiter, len(names), trailing, header.recognised == len(names))
    agreement = sum(len(r.fields) == len(names) + trailing for r in data) / max(len(data), 1)
    return TextLayout(header, shape, last.end, last.next_line, agreement)


def _has_row_names(head: bytes, data: Sequence[Record]) -> bool:
    """R's write.table quotes its row numbers, and no other number."""
    return all(
        re.match(rb'"\d+".*[^"\w.](?:-?\d|NA)', head[record.start : record.end], re.DOTALL)
        for record in data
    )
