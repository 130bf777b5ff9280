"""CSV and its dialects, a block at a time."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, repeat

import polars as pl

from hscore.cli.reading.blocks import Block, Cutter
from hscore.cli.reading.decoding import Decoder
from hscore.cli.reading.dialect import find_layout
from hscore.cli.reading.source import InputFile
from hscore.cli.reading.table import NO_ROWS, Batch, InputTable, ReadOptions
from hscore.scorers import InputError
from hscore.scorers.engine import counted, warning

BLOCK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 18
_BYTES_A_COLUMN = 500  # wide tables get larger blocks, as polars pays by column and block
_LARGEST_BLOCK = 16 << 20
_FEW_LINES, _FEW_CELLS = 500, 5000  # Python has split these before a query has started


class DelimitedTable(InputTable):
    def __init__(self, source: InputFile, options: ReadOptions) -> None:
        options.allow_only("a text file", "delimiter", "encoding", "header_row")
        self._source = source
        self._decoder = Decoder(options.encoding)
        self._layout = find_layout(
            self._decoder.chunks(source.open(), repeat(_HEAD_BYTES)), options
        )
        self._delimiter = self._layout.shape.delimiter.decode()
        super().__init__(self._layout.header.names)
        self._layout.header.describe(self)

    def count_rows(self) -> int:
        return sum(block.rows for block in self._blocks())

    def batches(self, positions: Sequence[int], line_delimiter: str | None) -> Iterator[Batch]:
        for block in self._blocks():
            if line_delimiter == self._delimiter and block.verbatim:
                yield Batch(self._parse(block, positions), _lines(block), self._source.done())
            else:
                cells = self._parse(block, None)
                yield Batch(cells, cells, self._source.done())

    def _select(self, positions: Sequence[int]) -> Iterator[tuple[pl.DataFrame, float]]:
        return ((self._parse(block, positions), self._source.done()) for block in self._blocks())

    def _blocks(self) -> Iterator[Block]:
        cutter, is_empty = Cutter(self._layout.shape), True
        for block in cutter.blocks(self._after_header(), self._layout.data_line):
            is_empty = False
            yield block
        if is_empty:
            raise InputError(NO_ROWS)
        notices, self.warnings = self._decoder.notices, self._decoder.warnings
        if cutter.blank_rows:
            notices.append(f"{counted(cutter.blank_rows, 'blank row')} skipped.")
        self.notices += [notice for notice in notices if notice not in self.notices]
        if cutter.swallowed_line:
            self.warnings.append(
                warning(
                    f"Line {cutter.swallowed_line:,}: a quoted cell runs over what look like whole "
                    "rows. If its quotes are strays, rows were merged and that score is wrong: "
                    "remove them."
                )
            )

    def _after_header(self) -> Iterator[bytes]:
        # Small blocks at first set every stage to work sooner; large ones cost less by the row.
        least = min(len(self.header) * _BYTES_A_COLUMN, _LARGEST_BLOCK)
        sizes = (max(BLOCK_BYTES * min(number, 4) // 4, least) for number in count(1))
        skip = self._layout.data_start
        for chunk in self._decoder.chunks(self._source.open(), sizes):
            yield chunk[skip:]
            skip = max(skip - len(chunk), 0)

    @cached_property
    def _schema(self) -> pl.Schema:
        return pl.Schema(dict.fromkeys(map(str, range(len(self.header))), pl.String()))

    def _parse(self, block: Block, positions: Sequence[int] | None) -> pl.DataFrame:
        width = len(self.header)
        if positions and not block.quoted and block.rows * width < _FEW_CELLS:
            split = self._delimiter.join(_few_lines(block)).split(self._delimiter)
            return pl.DataFrame(
                [
                    pl.Series(str(p), [c or None for c in split[p::width]], pl.String)
                    for p in positions
                ]
            )
        text, skipped = _guarded(block.text)
        cells = pl.scan_csv(
            text,
            has_header=False,
            separator=self._delimiter,
            schema=self._schema,
            skip_lines=skipped,
            quote_char='"' if block.quoted else None,
            null_values=[""] if block.quoted else None,
        )
        frame = (cells if positions is None else cells.select(map(str, positions))).collect()
        if len(frame) != block.rows:
            raise RuntimeError(f"polars read {len(frame)} rows from a block of {block.rows}")
        return frame


def _lines(block: Block) -> pl.Series:
    if block.rows < _FEW_LINES:
        return pl.Series(_few_lines(block))
    text, skipped = _guarded(block.text)
    return pl.read_lines(text).to_series().slice(skipped)


def _few_lines(block: Block) -> list[str]:
    return block.text.decode().replace("\r\n", "\n").split("\n")[:-1]


def _guarded(text: bytes) -> tuple[bytes, int]:
    """Put a line in front of text whose start polars would take for zlib or a byte-order mark."""
    return (b"\n" + text, 1) if text.startswith((b"x", b"\xef", b"(", b"\x1f")) else (text, 0)
