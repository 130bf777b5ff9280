"""The .dta format of Stata 14 and later."""

import mmap
import struct
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import IO, Any

import polars as pl
import pyreadstat

from hscore.cli.writing.statistical.columns import OutputColumn, StatisticalFormat, as_number
from hscore.cli.writing.statistical.names import NameRules

_LONG = (-2_147_483_647, 2_147_483_620)
_MOST_COLUMNS_IN_14 = 32_767
_NAME_BYTES = 129
_NAMES, _LABEL_NAMES, _VALUE_LABELS = 3, 6, 11  # places in the file's map
_TIME_FORMATS = {pl.Date: "%td", pl.Datetime: "%tc", pl.Time: "%tcHH:MM:SS"}


class DtaFormat(StatisticalFormat):
    program = "Stata"
    rules = NameRules(
        forbidden=r"\W+",
        first=r"[^\W\d]",
        reserved=r"_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)"
        r"|byte|double|float|if|in|int|long|str\d.*|strL|using|with",
        longest=32,
    )

    def write(self, columns: Sequence[OutputColumn], path: str) -> None:
        # pyreadstat names a label set by adding a count to its column's name, which can make it
        # too long or the same as another's. So columns go by numbers until `amend`.
        ready = [self._ready(replace(c, name=f"v{c.position}_")) for c in columns]
        settings: dict[str, Any] = {
            "column_labels": [self.cut(c, c.label, 320, 80) or None for c, _ in ready],
            "variable_value_labels": {c.name: self._value_labels(c) for c, _ in ready},
            "variable_format": {c.name: c.format for c, _ in ready},
            "missing_user_values": {c.name: tags for c, tags in ready if tags},
        }
        pyreadstat.write_dta(
            pl.DataFrame({c.name: _with_tags(c) if tags else c.values for c, tags in ready}),
            path,
            file_label=self.codebook.title[:80],
            version=14 if len(columns) <= _MOST_COLUMNS_IN_14 else 15,
            **settings,
        )

    def amend(self, file: IO[bytes], columns: Sequence[OutputColumn]) -> None:
        """Name the columns and label sets. Fix the date, so that a rerun gives the same bytes."""
        with mmap.mmap(file.fileno(), 0) as data:
            end = data.find(b"</timestamp></header><map>")
            data[end - 17 : end] = b"01 Jan 2000 00:00"
            starts = struct.unpack_from("=14Q", data, data.find(b"<map>", end) + len(b"<map>"))
            next_set = starts[_VALUE_LABELS] + len(b"<value_labels>")
            for column in columns:
                offset = column.position * _NAME_BYTES
                places = [starts[_NAMES] + len(b"<varnames>") + offset]
                if data[link := starts[_LABEL_NAMES] + len(b"<value_label_names>") + offset]:
                    (length,) = struct.unpack_from("=I", data, next_set + len(b"<lbl>"))
                    places += [link, next_set + len(b"<lbl>") + 4]
                    next_set = places[-1] + _NAME_BYTES + 3 + length + len(b"</lbl>")
                for at in places:
                    data[at : at + _NAME_BYTES] = column.name.encode().ljust(_NAME_BYTES, b"\0")

    def time_format(self, column: OutputColumn) -> str | None:
        return _TIME_FORMATS.get(column.values.dtype.base_type())

    def _ready(self, column: OutputColumn) -> tuple[OutputColumn, list[str]]:
        column = self.plain(column)
        values = column.values
        if column.is_text:  # which has no missing codes in Stata
            text = values if column.codes is None else values.fill_null(column.codes)
            return replace(column, values=text.fill_null(""), codes=None), []
        low, high = column.extremes()
        decimals = column.decimals_shown() if not column.format else 0
        is_whole = values.dtype.is_integer() or (not column.format and not decimals)
        is_long = is_whole and _LONG[0] <= low and high <= _LONG[1]
        width = max(9, *(len(f"{end:.{decimals}f}") for end in (low, high)))
        fixed = (is_whole or column.decimals is not None) and width <= 20
        column = replace(
            column,
            values=values.cast(pl.Int32 if is_long else pl.Float64),
            format=column.format or (f"%{width}.{decimals}f" if fixed else "%10.0g"),
        )
        return self._codes_as_tags(column)

    def _codes_as_tags(self, column: OutputColumn) -> tuple[OutputColumn, list[str]]:
        """Give other programs' user-missing codes the tags .a, .b, ..., with the codes' labels."""
        labels, used = dict(column.value_labels), column.distinct_codes()
        ranges = column.variable.missing
        declared = [
            code
            for code in labels
            if (number := as_number(code)) is None
            or any(float(low) <= number <= float(high) for low, high in ranges)
        ]
        codes = sorted({*used, *declared}, key=lambda code: (as_number(code) or 0, code))
        tags = {code: code[1:].lower() for code in codes if code[0] == "." and code[1:].isalpha()}
        spare = (letter for letter in ascii_lowercase if letter not in set(tags.values()))
        tags |= dict(zip([code for code in codes if code not in tags], spare, strict=False))
        if not set(used) <= set(tags):
            self.lose(
                column, "Stata has 26 kinds of missing value, so further codes became plain ."
            )
        for code, tag in tags.items():
            label = labels.get(code) if as_number(code) is not None else labels.pop(code, None)
            if label or code.lower() != f".{tag}":
                labels[f".{tag}"] = label or code
        coded = column.codes
        coded = None if coded is None else coded.replace_strict(tags, default=None)
        return replace(column, codes=coded, value_labels=labels), list(tags.values())

    def _value_labels(self, column: OutputColumn) -> dict[int | str, str]:
        labels: dict[int | str, str] = {}
        for code, label in column.value_labels.items():
            number = as_number(code)
            is_long = number is not None and number.is_integer() and _LONG[0] <= number <= _LONG[1]
            if column.is_text or not (is_long or number is None):
                self.lose(column, "Stata labels only whole numbers, so other labels were dropped")
            else:
                labels[code[1:] if number is None else int(number)] = label
        return labels


def _with_tags(column: OutputColumn) -> pl.Series:
    """pyreadstat takes a tag as a letter among the numbers."""
    if column.codes is None:
        return pl.Series(column.values.to_list(), dtype=pl.Object)
    pairs = zip(column.values.to_list(), column.codes.to_list(), strict=True)
    return pl.Series([tag or value for value, tag in pairs], dtype=pl.Object)
