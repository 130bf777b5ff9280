"""Turn text in any encoding into chunks of valid UTF-8."""

import codecs
import re
from collections.abc import Iterator

from hscore.cli.reading.code_pages import NOT_WESTERN, READ_AS_WINDOWS, WINDOWS, looks_western
from hscore.cli.reading.source import Stream
from hscore.scorers.engine import Finding, warning

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_SAMPLE_BYTES = 1 << 16
_MIXED = (
    "it mixes UTF-8 with another encoding. Save it again as UTF-8, "
    "or give --encoding cp1252 if it is all Windows-1252"
)


class UndecodableError(Exception):
    """Raised once all the text before the fault has been yielded."""


class Decoder:
    """Goes by the byte-order mark, or else by the first byte that is not ASCII."""

    def __init__(self, encoding: str | None) -> None:
        self._given = encoding and codecs.lookup(encoding).name.removesuffix("-sig")
        self._encoding: str | None = None
        self._certain = True
        self._looks_western = True

    @property
    def notices(self) -> list[str]:
        if self._encoding in (None, "utf-8", self._given):
            return []
        if self._encoding == WINDOWS:
            return [READ_AS_WINDOWS]
        return [f"Encoding: {str(self._encoding).upper()}."]

    @property
    def warnings(self) -> list[Finding]:
        return [] if self._looks_western else [warning(NOT_WESTERN)]

    def chunks(self, stream: Stream, sizes: Iterator[int]) -> Iterator[bytes]:
        chunk = stream.read(next(sizes))
        marked = _marked_encoding(chunk)
        self._encoding, self._certain = self._given or marked, bool(self._given or marked)
        if marked == "utf-8" and chunk.startswith(codecs.BOM_UTF8):
            self._encoding, chunk = (
                marked,
                chunk[len(codecs.BOM_UTF8) :] or stream.read(next(sizes)),
            )
        elif marked == "utf-16" and self._given and self._given.startswith(marked):
            self._encoding = marked
        held = b""  # the start of a character that the next chunk ends
        decoder = None
        while chunk:
            following = stream.read(next(sizes))
            if self._encoding is None and not chunk.isascii():
                self._encoding = _utf8_or_windows(chunk + following[:3])
            if self._encoding in (None, "utf-8") and not held and chunk.isascii():
                yield chunk
            elif self._encoding:
                decoder = decoder or codecs.getincrementaldecoder(self._encoding)()
                yield from self._decode(decoder, chunk, final=not following)
                held = decoder.getstate()[0]
            chunk = following

    def _decode(
        self, decoder: codecs.IncrementalDecoder, chunk: bytes, final: bool
    ) -> Iterator[bytes]:
        if self._encoding == WINDOWS and not self._certain:
            suspect = b"\xc3" in chunk or b"\xe2\x80" in chunk
            if suspect and (letter := _UTF8_LETTER.search(chunk)):
                yield chunk[: letter.start()].decode(WINDOWS, "replace").encode()
                raise UndecodableError(_MIXED)
            self._looks_western = self._looks_western and looks_western(_sample(chunk))
        try:
            yield decoder.decode(chunk, final).encode()
        except UnicodeDecodeError as error:
            yield error.object[: error.start].decode(str(self._encoding), "replace").encode()
            if self._encoding == "utf-8" and not self._certain:
                raise UndecodableError(_MIXED) from None
            tried = self._encoding if self._certain else "UTF-8 or Windows-1252"
            raise UndecodableError(
                f"it is not valid {tried}. Name the encoding with --encoding, or export it again"
            ) from None
        except UnicodeError:
            raise UndecodableError(f"it is not {self._encoding}. Check --encoding") from None


def _sample(chunk: bytes) -> str:
    """Give the text around the first byte that is not ASCII."""
    for start in range(0, len(chunk), _SAMPLE_BYTES):
        if not chunk[start : start + _SAMPLE_BYTES].isascii():
            part = chunk[chunk.rfind(b"\n", 0, start) + 1 : start + _SAMPLE_BYTES + 100]
            return part.decode(WINDOWS, "replace")
    return ""


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0:400:2], head[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros) and others.count(0) * 10 < len(others):
            return encoding
    return None


def _utf8_or_windows(chunk: bytes) -> str:
    try:
        chunk.decode()
    except UnicodeDecodeError as error:
        return WINDOWS if chunk[: error.start].isascii() else "utf-8"
    return "utf-8"
