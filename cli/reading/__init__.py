"""The one door for input: any file or pipe in, a `InputTable` out."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from hscore.cli.codebook import PROGRAMS
from hscore.cli.reading.source import InputFile, open_source
from hscore.cli.reading.table import Batch, InputTable, ReadOptions
from hscore.scorers import InputError

__all__ = ["Batch", "InputFile", "InputTable", "ReadOptions", "open_source", "open_table"]

_DEEPEST_PACKING = 3
_SAS7BDAT = bytes(12) + bytes.fromhex("c2ea8160b31411cf")
_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"PAR1\x15": "parquet",
    b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "xls",
    b"$FL2": "sav",
    b"$FL3": "zsav",
    b"<stata_dta>": "dta",
    **{bytes([release, order, 1]): "dta" for release in range(110, 116) for order in (1, 2)},
    _SAS7BDAT: "sas7bdat",
    b"HEADER RECORD*******LIB": "xpt",
}
_FORMAT_NAMES = {
    "text": "delimited text",
    "parquet": "Parquet",
    **dict.fromkeys(("zip", "xls"), "Excel"),
    **PROGRAMS,
}
_UNSUPPORTED = {
    b"%PDF-": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xfd7zXZ": "packed with xz",
    b"BZh91AY": "packed with bzip2",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"ARROW1": "an Arrow file",
    b"SQLite format": "an SQLite database",
    b"RDX": "R's own format",
    b"X\n\x00\x00": "R's own format",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<?xml": "XML",
    b'{"': "JSON",
    b'[{"': "JSON",
}


@contextmanager
def open_table(source: InputFile, options: ReadOptions) -> Iterator[InputTable]:
    """Tell the format by content, unpack it if need be, and find its header."""
    with ExitStack() as cleanup:
        yield _open(source, options, cleanup, [])


def _open(
    source: InputFile, options: ReadOptions, cleanup: ExitStack, packing: list[str]
) -> InputTable:
    kind = _kind(source)
    table: InputTable
    if kind in ("gzip", "zip"):
        from hscore.cli.reading import archives

        if len(packing) == _DEEPEST_PACKING:
            raise InputError("It is packed many times over. Unpack it first.")
        if kind == "gzip":
            return _open(archives.gunzip(source), options, cleanup, [*packing, "Unpacked gzip."])
        archive = archives.open_zip(source, cleanup)
        if not archives.is_workbook(archive):
            member, options = archives.only_table(source, archive, options)
            return _open(member, options, cleanup, [*packing, f"Read {member.name} from the zip."])
        from hscore.cli.reading.excel import read_workbook

        table = read_workbook(source.on_disk(cleanup), archive, options)
    elif kind == "xls":
        from hscore.cli.reading.excel import read_workbook

        table = read_workbook(source.on_disk(cleanup), None, options)
    elif kind == "parquet":
        from hscore.cli.reading.parquet import read_parquet

        table = read_parquet(source, options, cleanup)
    elif kind == "text":
        from hscore.cli.reading.delimited import DelimitedTable

        table = DelimitedTable(source, options)
    else:
        from hscore.cli.reading.statistical import read_statistical

        table = read_statistical(source, kind, options, cleanup)
    table.notices[:0] = packing
    table.format = _FORMAT_NAMES[kind]
    return table


def _kind(source: InputFile) -> str:
    head = source.open().read(64)
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            return kind
    for signature, what in _UNSUPPORTED.items():
        if head.startswith(signature):
            raise InputError(f"It is {what}, which hscore cannot read. Export the data as CSV.")
    return "text"
