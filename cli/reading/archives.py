"""gzip, and a zip that holds one table."""

import gzip
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import PurePosixPath

from hscore.cli.reading.source import InputFile, Stream
from hscore.cli.reading.table import ReadOptions, damage_reported
from hscore.cli.suffixes import is_hidden_or_partial, is_table_name
from hscore.scorers import InputError
from hscore.scorers.engine import listing, quoted


class _Unpacking:
    def __init__(self, kind: str, start: Callable[[], Stream]) -> None:
        self._kind = kind
        with damage_reported(kind):
            self._stream = start()

    def read(self, size: int) -> bytes:
        with damage_reported(self._kind):
            return self._stream.read(size)


def gunzip(source: InputFile) -> InputFile:
    def start() -> Stream:
        return gzip.GzipFile(fileobj=source.open(), mode="rb")  # type: ignore[call-overload,no-any-return]

    return replace(source, unpack=lambda: _Unpacking("a gzip file", start))


def open_zip(source: InputFile, cleanup: ExitStack) -> zipfile.ZipFile:
    file = source.on_disk(cleanup)
    with damage_reported("a zip or Excel file"):
        return cleanup.enter_context(zipfile.ZipFile(file))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if names & {"xl/workbook.bin", "content.xml", "word/document.xml"}:
        raise InputError("It is an office document, but not .xlsx. Save it as .xlsx or CSV.")
    return "xl/workbook.xml" in names


def only_table(
    source: InputFile, archive: zipfile.ZipFile, options: ReadOptions
) -> tuple[InputFile, ReadOptions]:
    """Give the zip's table, and the options that are left once --sheet has picked it."""
    names = [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not name.startswith("__MACOSX/")
        and not is_hidden_or_partial(PurePosixPath(name).name)
    ]
    tables = [name for name in names if is_table_name(name)]
    found = [name for name in tables if not name.lower().endswith(".txt")] or tables or names
    if chosen := [name for name in names if options.sheet in (name, PurePosixPath(name).name)]:
        found, options = chosen, replace(options, sheet=None)
    if not found:
        raise InputError("The zip holds no file. Export it again.")
    if len(found) > 1:
        raise InputError(
            f"The zip holds several tables: {listing(map(quoted, found))}. "
            "Choose one with --sheet NAME."
        )
    (name,) = found
    return InputFile(
        name, source.file, lambda: _Unpacking("a zip", lambda: archive.open(name))
    ), options
