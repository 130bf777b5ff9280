"""Cut text into blocks of whole, checked records that polars can parse without guessing.

polars pads a short row and, when only some columns are read, drops the rest of a long one. So each
block is first reduced to its delimiters, quotes and line ends, which must form a rectangle. A block
that fails goes record by record, to be tidied or refused.
"""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from hscore.cli.reading.decoding import UndecodableError
from hscore.cli.reading.records import Record, RecordSplitter, line_breaks
from hscore.scorers import InputError
from hscore.scorers.engine import counted

LONGEST_RECORD = 16 << 20
_FEWEST_TELLING_COLUMNS = 4  # in a narrower table, prose can look like rows by chance


class Shape(NamedTuple):
    delimiter: bytes
    width: int
    trailing: int  # delimiters that end every row, beyond the header's
    keeps_empty_rows: bool


class Block(NamedTuple):
    text: bytes
    rows: int
    quoted: bool
    verbatim: bool  # each line is a row, quoted just as the writer would quote it


class _Taken(NamedTuple):
    block: Block
    length: int
    lines: int


class Cutter:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._splitter = RecordSplitter(shape.delimiter)
        self._content = bytes(set(range(256)) - set(shape.delimiter + b'"\r\n\0'))
        self._gaps = shape.delimiter * (shape.width - 1)
        self._empty_rows = (self._gaps, shape.delimiter.join([b'""'] * shape.width))
        mark = rf"\x{shape.delimiter[0]:02x}"
        self._well_quoted, self._quoted_where_needed = (
            rf'\A(?:(?:"{inside}"|[^"{mark}\n]*)(?:{mark}|\r?\n))*\z'
            for inside in ('(?:[^"]|"")*', rf'[^"{mark}\r\n]*(?:(?:{mark}|"")[^"{mark}\r\n]*)+')
        )
        self.blank_rows = 0
        self.swallowed_line: int | None = None

    def blocks(self, chunks: Iterator[bytes], line: int) -> Iterator[Block]:
        """Cut text that starts on this line of the file."""
        rest = b""
        try:
            for chunk in chunks:
                end = self._last_line_end(chunk)
                if end:
                    text = b"".join((rest, memoryview(chunk)[:end]))
                    block, length, lines = self._take(text, line, final=False)
                    rest, line = text[length:] + chunk[end:], line + lines
                    if block.rows:
                        yield block
                else:
                    rest += chunk
                if len(rest) > LONGEST_RECORD:
                    raise too_long(line)
        except UndecodableError as error:
            raise InputError(f"Line {line + line_breaks(rest):,}: {error}.") from None
        if rest := rest.rstrip(b"\r\n\x1a"):
            block = self._take(rest + b"\n", line, final=True).block
            if block.rows:
                yield block

    def _last_line_end(self, chunk: bytes) -> int:
        # In a single column a blank line is a missing answer, unless it ends the file.
        limit = len(chunk.rstrip(b"\r\n")) if self._shape.width == 1 else len(chunk)
        return chunk.rfind(b"\n", 0, limit) + 1 or chunk.rfind(b"\r", 0, max(limit - 1, 0)) + 1

    def _take(self, text: bytes, line: int, final: bool) -> _Taken:
        return self._as_it_is(text, final) or self._record_by_record(text, line, final)

    def _as_it_is(self, text: bytes, final: bool) -> _Taken | None:
        skeleton, quoted, inner_lines = text.translate(None, self._content), b'"' in text, 0
        verbatim = True
        if quoted:
            parts = skeleton.replace(b'""', b"").split(b'"')
            if len(parts) % 2 == 0:
                end = 0 if final else _last_record_end(text)
                return self._as_it_is(text[:end], True) if end * 2 > len(text) else None
            spanning = [part for part in set(parts[1::2]) if b"\n" in part or b"\r" in part]
            if spanning and (self._shape.trailing or any(map(self._looks_like_rows, spanning))):
                return None
            whole = pl.Series([text]).cast(pl.String)
            verbatim = not spanning and whole.str.contains(self._quoted_where_needed).item()
            if not verbatim and not whole.str.contains(self._well_quoted).item():
                return None
            skeleton, inner_lines = b"".join(parts[::2]), line_breaks(b" ".join(parts[1::2]))
        ending = b"\r\n" if skeleton.endswith(b"\r\n") else b"\n"
        trail = self._shape.delimiter * self._shape.trailing
        rows = len(skeleton) // len(self._gaps + trail + ending)
        if skeleton != (self._gaps + trail + ending) * rows:
            return None
        length = len(text)
        if trail:
            text = text.replace(trail + ending, ending)
            if len(text) != length - rows * len(trail):
                return None
        if not self._shape.keeps_empty_rows:
            for row in self._empty_rows[: 1 + quoted]:
                if text.startswith(row + ending) or b"\n" + row + ending in text:
                    return None
        return _Taken(Block(text, rows, quoted, verbatim), length, rows + inner_lines)

    def _record_by_record(self, text: bytes, line: int, final: bool) -> _Taken:
        if (zero := text.find(b"\0")) >= 0:
            raise not_text(line + line_breaks(text[:zero]))
        rows, length, next_line = [], 0, line
        for record in self._splitter.records(text, line, final):
            length, next_line = record.end, record.next_line
            fields = self._fields(record)
            if fields is None:
                self.blank_rows += 1
            elif text.find(b'"', record.start, record.end) < 0:
                rows.append(self._shape.delimiter.join(fields))
            else:
                if next_line > record.line + 1 and any(map(self._looks_like_rows, fields)):
                    self.swallowed_line = self.swallowed_line or record.line
                cells = (b'"%b"' % field.replace(b'"', b'""') for field in fields)
                rows.append(self._shape.delimiter.join(cells))
        tidy = b"\n".join([*rows, b""])
        quoted = b'"' in tidy
        return _Taken(Block(tidy, len(rows), quoted, not quoted), length, next_line - line)

    def _fields(self, record: Record) -> list[bytes] | None:
        """Give a record's cells, or None if it is blank."""
        _, width, trailing, keeps_empty_rows = self._shape
        fields = record.fields
        if not any(fields):
            is_row = len(fields) == width + trailing or width == 1
            return [b""] * width if is_row and keeps_empty_rows else None
        if len(fields) == width + trailing and not any(fields[width:]):
            return fields[:width]
        # Ending in an empty cell, it could as well be a short row with the trailing delimiter.
        if len(fields) == width and fields[-1]:
            return fields
        if len(fields) > width:
            fix = "Put quotes around any cell that holds the delimiter, or give --delimiter."
        else:
            fix = "Restore the missing cells, or delete the line if it is a footer or was cut off."
        found = len(fields) - (trailing if len(fields) == width else 0)
        raise InputError(
            f"Line {record.line:,} has {counted(found, 'cell')}, but the header has {width:,}. "
            f"{fix}"
        )

    def _looks_like_rows(self, cell: bytes) -> bool:
        """Say whether a quoted cell is really whole rows between two stray quotes."""
        breaks = line_breaks(cell)
        telling = self._shape.width >= _FEWEST_TELLING_COLUMNS and breaks > 0
        gaps = len(self._gaps) + self._shape.trailing
        return telling and cell.count(self._shape.delimiter) == breaks * gaps


def _last_record_end(text: bytes) -> int:
    """Find the last line end outside quotes, in text that ends inside them."""
    end, inside = len(text), True
    for _ in range(1000):
        start = text.rfind(b"\n", 0, text.rfind(b'"', 0, end)) + 1
        inside ^= text.count(b'"', start, end) % 2 == 1
        if not inside or not start:
            return start
        end = start
    return 0


def too_long(line: int) -> InputError:
    return InputError(
        f"Line {line:,}: the record is longer than the limit of {LONGEST_RECORD >> 20} MiB. "
        "Look there for a quote that is never closed."
    )


def not_text(line: int) -> InputError:
    return InputError(
        f"Line {line:,} holds a zero byte, so the file is damaged or is not text. "
        "Export it again as CSV, or give --encoding."
    )
