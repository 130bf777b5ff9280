"""What a file says about its columns, on its way from a reader to a writer."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import polars as pl

PROGRAMS = {"sav": "SPSS", "zsav": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xpt": "SAS"}

_VALUE, _CODE = "hscore:value", "hscore:code"

Code = float | str


class Variable(NamedTuple):
    """A column of a statistical file, in the terms of the program that wrote it."""

    format: str = ""
    is_text: bool = False
    missing: Sequence[tuple[Code, Code]] = ()  # SPSS's user-missing ranges, lowest and highest
    measure: str | None = None
    display_width: int | None = None


class Codebook(NamedTuple):
    """The mappings are by column name."""

    program: str = ""  # one of PROGRAMS, if the file came from one
    title: str = ""
    notes: Sequence[str] = ()
    variables: Mapping[str, Variable] = MappingProxyType({})
    descriptions: Mapping[str, str] = MappingProxyType({})
    value_labels: Mapping[str, Mapping[str, str]] = MappingProxyType({})


NO_CODEBOOK = Codebook()


def with_codes(values: pl.Series, codes: pl.Series) -> pl.Series:
    """Pair a column with the user-missing codes, such as `9` or `.a`, behind its nulls."""
    return pl.DataFrame({_VALUE: values, _CODE: codes}).to_struct()


def without_codes(column: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Undo `with_codes`. Any other column has no codes."""
    if column.dtype == pl.Struct and column.struct.fields == [_VALUE, _CODE]:
        return column.struct.field(_VALUE), column.struct.field(_CODE)
    return column, None


def numbers_as_text(numbers: pl.Series) -> pl.Series:
    """Spell numbers from a format that has only floats: whole ones in full, with no point."""
    text = numbers.cast(pl.String).str.strip_suffix(".0")
    if numbers.dtype == pl.Float64 and (long := numbers.abs().is_between(1e16, 1e20)).any():
        return numbers.cast(pl.Int128, strict=False).cast(pl.String).zip_with(long, text)
    return text
