"""The text of a statistical file that names no encoding, or the wrong one."""

import codecs
import struct
from contextlib import ExitStack, suppress
from typing import IO

import polars as pl

from hscore.cli.reading.code_pages import NOT_WESTERN, READ_AS_WINDOWS, WINDOWS, looks_western
from hscore.scorers.engine import Finding, listing, notice, quoted, warning

BYTES = "ISO-8859-1"  # gives each byte the character of the same number

_MOST_SAMPLES = 2000
_MAP_ENTRIES, _STRLS = 14, 10
_TEXT_STRL = 130


class TextDecoder:
    """Decodes text that was read as BYTES: as told, or else as UTF-8, or else as Windows-1252."""

    def __init__(self, encoding: str | None) -> None:
        self._given = encoding
        self._guessed: set[str] = set()
        self._garbled: dict[str, None] = {}

    def decoded(self, text: str, place: str) -> str:
        if text.isascii():
            return text
        stored = text.encode(BYTES)
        with suppress(UnicodeError):
            return stored.decode(self._given or "utf-8")
        if self._given or _is_cut_utf8(stored):
            text = stored.decode(self._given or "utf-8", "replace")
        else:
            text = stored.decode(WINDOWS, "replace")
            if len(self._guessed) < _MOST_SAMPLES:
                self._guessed.add(text[:200])
        if "\ufffd" in text:
            self._garbled[place] = None
        return text

    def decoded_column(self, cells: pl.Series, name: str) -> pl.Series:
        odd = cells.filter(cells.str.len_bytes() != cells.str.len_chars()).unique()
        return cells.replace(odd, [self.decoded(text, name) for text in odd]) if len(odd) else cells

    def findings(self) -> list[Finding]:
        found = [notice(READ_AS_WINDOWS)] if self._guessed else []
        if not looks_western(" ".join(self._guessed)):
            found.append(warning(NOT_WESTERN))
        if self._garbled:
            found.append(
                warning(
                    f"{listing(map(quoted, self._garbled))}: some bytes are no characters, and "
                    "became \ufffd. Name the file's encoding with --encoding."
                )
            )
        return found


def _is_cut_utf8(stored: bytes) -> bool:
    """Say whether a fixed width has cut UTF-8 text in the middle of a character."""
    with suppress(UnicodeError):
        return not codecs.getincrementaldecoder("utf-8")().decode(stored).isascii()
    return False


def with_long_strings_as_bytes(file: IO[bytes], cleanup: ExitStack) -> IO[bytes]:
    """Give a Stata file in which strL values too will be read as BYTES.

    ReadStat converts all other text, but takes these for UTF-8. See Stata's `help dta`.
    """
    import shutil
    import tempfile

    file.seek(0)
    head = file.read(1024)
    if not head.startswith(b"<stata_dta>"):
        return file
    order = "<" if b"<byteorder>LSF" in head else ">"
    map_at, layout = head.rindex(b"<map>") + len(b"<map>"), f"{order}{_MAP_ENTRIES}Q"
    starts = struct.unpack_from(layout, head, map_at)
    first, end = starts[_STRLS] + len(b"<strls>"), starts[_STRLS + 1] - len(b"</strls>")
    if first >= end:
        return file
    copy = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.seek(0)
    shutil.copyfileobj(file, copy)
    file.seek(first)
    copy.seek(first)
    entry = struct.Struct(f"{order}{11 if b'<release>117' in head else 15}sBI")
    while file.tell() < end:
        key, kind, length = entry.unpack(file.read(entry.size))
        text = file.read(length)
        text = text.decode(BYTES).encode() if kind == _TEXT_STRL else text
        copy.write(entry.pack(key, kind, len(text)) + text)
    growth = copy.tell() - file.tell()
    shutil.copyfileobj(file, copy)
    copy.seek(map_at)
    copy.write(struct.pack(layout, *(s + growth * (n > _STRLS) for n, s in enumerate(starts))))
    return copy
