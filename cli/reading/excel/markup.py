"""Look in a workbook's XML for what calamine hides: a ruinous size, and error cells."""

import html
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import polars as pl

from hscore.scorers import InputError
from hscore.scorers.engine import quoted

LARGEST_UNPACKED = 1 << 30
MOST_CELLS = 30_000_000  # of the rectangle in use, all of which is held in memory

_CELL = r"<(?:\w+:)?c\s"
_PLACE = r"""\br=["']([A-Z]+)([0-9]+)["']"""
_FILLED_CELL = rf"{_CELL}[^>]*[^/]><(?:\w+:)?(?:v|f|is)\b"
_ERROR_CELL = rf"""{_CELL}[^>]*\bt=["']e["'][^>]*>(?:<[^>]*>[^<#]*)*?<(?:\w+:)?v>#[^<]*"""
_NEGATIVE_VALUE = r"(?:<f[^<]*(?:</f>)?)?<(?:\w+:)?v>-[0-9][^<]*"
_UNCALCULATED_CELL = rf"{_CELL}[^>]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>"


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > LARGEST_UNPACKED:
        raise InputError(
            f"The workbook unpacks to {size >> 20:,} MiB; the limit is "
            f"{LARGEST_UNPACKED >> 20:,}. Save the sheet as CSV, which has no limit."
        )
    for member in archive.infolist():
        # Python stops at the size that the zip declares, and fails if that was untrue.
        with archive.open(member) as stream:
            while stream.read(1 << 22):
                pass


def is_worksheet(archive: zipfile.ZipFile, sheet: str) -> bool:
    return "chartsheets/" not in _part(archive, sheet)


def inspect_sheet(archive: zipfile.ZipFile, sheet: str) -> dict[int, dict[int, str]]:
    """Check a sheet's extent. Give its errors and uncalculated formulas by row and column."""
    columns, last_row = set(), 0
    errors: dict[int, dict[int, str]] = defaultdict(dict)
    for xml in _pieces(archive, _part(archive, sheet)):
        places = _found(xml, _FILLED_CELL).str.extract_groups(_PLACE).struct.unnest().drop_nulls()
        columns |= set(map(_column_number, places["1"].unique()))
        last_row = max([last_row, *places["2"].cast(pl.Int64).top_k(1)])
        for cell in (*_found(xml, _ERROR_CELL), *_found(xml, _UNCALCULATED_CELL)):
            place = re.search(_PLACE, cell)
            # A formula that gave an empty text is marked t="str", and is an empty cell.
            if place and not re.search(r"""\bt=["']str["']""", cell):
                shown = cell.rpartition(">")[2] or "=" + re.sub("<[^>]*>", "", cell)
                errors[int(place[2]) - 1][_column_number(place[1])] = html.unescape(shown)
    width = max(columns) - min(columns) + 1 if columns else 0
    if width * last_row > MOST_CELLS:
        raise InputError(
            f"The sheet {quoted(sheet)} spans {last_row:,} rows by {width:,} columns; the limit "
            f"is {MOST_CELLS:,} cells. Delete stray cells far from the data, or save it as CSV."
        )
    return errors


def negative_numbers(
    archive: zipfile.ZipFile, sheet: str, columns: Sequence[int]
) -> dict[int, dict[int, float]]:
    """Give those in these columns, by column and row."""
    numbers: dict[int, dict[int, float]] = defaultdict(dict)
    letters = "|".join(map(_column_letters, columns))
    negative = rf"""{_CELL}[^>]*\br=["'](?:{letters})[0-9][^>]*>{_NEGATIVE_VALUE}"""
    for xml in _pieces(archive, _part(archive, sheet)) if columns else ():
        for cell in _found(xml, negative):
            if (place := re.search(_PLACE, cell)) and not re.search(r"""\bt=["']str""", cell):
                number = float(cell.rpartition(">")[2])
                numbers[_column_number(place[1])][int(place[2]) - 1] = number
    return numbers


def _found(xml: pl.Series, pattern: str) -> pl.Series:
    return xml.str.extract_all(pattern).explode()


def _pieces(archive: zipfile.ZipFile, part: str) -> Iterator[pl.Series]:
    """Yield a part's text, cut between rows."""
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 23):
            rows, mark, after = chunk.rpartition(b"row>")
            if mark:
                yield pl.Series([(rest + rows).decode(errors="replace")])
                rest = b""
            rest += after
    yield pl.Series([rest.decode(errors="replace")])


def _part(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
    attributes = next(entry.attrib for entry in sheets if entry.get("name") == sheet)
    link = next(value for key, value in attributes.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(entry.attrib["Target"] for entry in links if entry.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column_letters(number: int) -> str:
    return (_column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
