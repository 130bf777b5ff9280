"""Turn the shared options into settings for reading and writing, refusing what cannot work."""

import codecs
import os
from collections.abc import Sequence
from functools import lru_cache

from hscore.cli import suffixes
from hscore.cli.extras import require_extra
from hscore.cli.options import Shared, pairs, split_commas
from hscore.cli.reading import ReadOptions
from hscore.cli.writing import WriteOptions
from hscore.cli.writing.destination import descriptor_named
from hscore.scorers import UsageError
from hscore.scorers.engine import (
    Family,
    Role,
    count_in_sets,
    count_recognised,
    long_roles,
    quoted,
    require_choice,
    require_range,
)

_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
    "space": " ",
}
_UNWRITTEN = (
    ".xls",
    ".xlsm",
    ".ods",
    ".zsav",
    ".sas7bdat",
    ".xpt",
    ".zip",
    ".json",
    ".html",
    ".feather",
    ".arrow",
    ".rds",
    ".bz2",
    ".xz",
    ".zst",
)


def check(shared: Shared) -> None:
    require_choice("--to", shared.to, suffixes.OUTPUT_FORMATS)
    require_choice("--out-decimal", shared.out_decimal, (".", ","))
    require_choice("--types", shared.types, ("text", "infer"))
    require_choice("--user-missing", shared.user_missing, ("empty", "keep"))
    require_range("--decimals", shared.decimals or 0, 0, 17)
    if shared.header_row is not None:
        require_range("--header-row", shared.header_row, 1, 10_000)
    if shared.output is not None and shared.out_dir is not None:
        raise UsageError("-o and --out-dir do not go together. Keep one.")
    if shared.update and shared.out_dir is None:
        raise UsageError("--update needs --out-dir DIR.")
    for name in ("output", "out_dir", "tables", "summary", "report", "weight", "labels"):
        if getattr(shared, name) == "":
            raise UsageError(f"--{name.replace('_', '-')} is empty. Give it a value.")
    if shared.encoding is not None:
        try:
            "".encode(shared.encoding)
            codecs.getincrementaldecoder(shared.encoding)
        except (LookupError, ValueError):
            raise UsageError(
                f"--encoding: {quoted(shared.encoding)} is unknown. Try utf-8, cp1252 or utf-16."
            ) from None


def reading(
    roles: Sequence[Role], shared: Shared | None = None, families: Sequence[Family] = ()
) -> ReadOptions:
    """Without `shared`, everything is detected, as it is for side files."""
    shared = shared or Shared()
    listed = (name for text in split_commas(shared.columns) for name in text.split(".."))
    named = [*pairs("--map", shared.map).values(), *listed]
    roles = [*roles, *map(Role, named), *(long_roles() if shared.long else ())]

    @lru_cache(maxsize=64)
    def recognise(names: tuple[str, ...]) -> int:
        count = count_recognised(roles, names)
        if count > 2 or named:
            return count
        return max(count, sum(count_in_sets(family, names) for family in families))

    return ReadOptions(
        lambda names: recognise(tuple(names)),
        _delimiter("--delimiter", shared.delimiter),
        shared.encoding,
        shared.header_row,
        shared.sheet,
        keeps_user_missing=shared.user_missing == "keep",
    )


def writing(shared: Shared, path: str, is_main: bool) -> WriteOptions:
    """--to and the CSV options bind the main output; another table goes by its extension."""
    named = suffixes.format_named(path)
    chosen = (shared.to or named if is_main else named or shared.to) or "csv"
    if suffixes.suffix(path) in _UNWRITTEN and not (shared.to and is_main):
        raise UsageError(
            f"hscore cannot write {suffixes.suffix(path)} files. "
            "End the name in .csv, .tsv, .parquet, .xlsx, .sav or .dta, or give --to."
        )
    is_gzip = suffixes.suffix(path) == ".gz"
    if chosen in ("sav", "dta"):
        require_extra("readstat", ["pyreadstat"], f"Writing .{chosen}", UsageError)
    if chosen not in ("csv", "tsv"):
        for name in ("out_delimiter", "out_decimal", "escape_formulas", "bom"):
            if is_main and getattr(shared, name) and (name, chosen) != ("escape_formulas", "xlsx"):
                raise UsageError(f"--{name.replace('_', '-')} is for CSV, not {chosen}. Drop it.")
        if is_gzip:
            raise UsageError(f"Only CSV is packed with gzip, not {chosen}. Drop .gz from the name.")
        if (descriptor := descriptor_named(path)) and os.isatty(descriptor):
            raise UsageError(f"A terminal cannot show {chosen}. Add -o FILE.")
    return WriteOptions(
        chosen,
        shared.decimals,
        _delimiter("--out-delimiter", shared.out_delimiter) or ("\t" if chosen == "tsv" else ","),
        shared.out_decimal or ".",
        shared.escape_formulas,
        is_gzip,
        shared.bom,
    )


def _delimiter(flag: str, text: str | None) -> str | None:
    mark = text and _DELIMITER_NAMES.get(text.lower(), text)
    if mark is not None and (
        len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n\0.-'
    ):
        raise UsageError(f'{flag} takes one mark such as ";", or tab, not {quoted(mark)}.')
    return mark
