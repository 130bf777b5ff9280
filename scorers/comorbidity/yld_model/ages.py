"""Age bands, from two columns, from one, or from labels such as `20-44`."""

import re
from collections.abc import Callable, Sequence

import polars as pl

from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.tables.records import refuse_rows
from hscore.scorers.engine.telling.findings import Finding, notice

NO_END = 1000  # the last age of an open band


def band_name(first: int, last: int) -> str:
    return f"{first}+" if last == NO_END else str(first) if first == last else f"{first}-{last}"


def _band(label: str) -> tuple[int, int | None] | None:
    """Read an age group. A bare number leaves its end to be found from the next group."""
    text = re.sub(r"\b(aged?s?|old)\b|(years?|yrs?|y)\b|\s", "", fold(label))
    if match := re.fullmatch(r"(\d{1,3})(?:-|to|_|\u2014)(\d{1,3})", text):
        return int(match[1]), int(match[2])
    if match := re.fullmatch(r"(\d{1,3})(?:\+|plus|(?:and|or|&)(?:over|older|above))", text):
        return int(match[1]), NO_END
    if match := re.fullmatch(r"(?:>=|\u2265)(\d{1,3})", text):
        return int(match[1]), NO_END
    if match := re.fullmatch(r"(?:<|under)([1-9]\d?)", text):
        return 0, int(match[1]) - 1
    if text == "all":
        return 0, NO_END
    return (int(text), None) if re.fullmatch(r"\d{1,3}", text) else None


def with_ages(
    records: pl.DataFrame, within: Sequence[str], tell: Callable[[Finding], None]
) -> pl.DataFrame:
    first, last, label = pl.col("age_from"), pl.col("age_to"), pl.col("age_group")
    records = records.with_columns(pl.col("age_from", "age_to").cast(pl.Int64))
    if records["age_group"].count():
        bands = {name: _band(name) for name in records["age_group"].drop_nulls().unique()}
        refuse_rows(records, label.is_null(), "the age group is empty. Fill it in on every row.")
        refuse_rows(
            records,
            label.is_in([name for name, band in bands.items() if band is None]),
            'the age group "{age_group}" is not understood. Write it as 20-44, 85+ or <5.',
        )
        records = records.with_columns(
            label.replace_strict(
                {name: band[end] for name, band in bands.items() if band}, return_dtype=pl.Int64
            )
            .fill_null(pl.col(role))
            .alias(role)
            for end, role in enumerate(("age_from", "age_to"))
        )
    elif records["age_to"].count():
        records = records.with_columns(last.fill_null(NO_END))
    elif not records["age_from"].count():
        return records
    refuse_rows(records, first.is_null(), "age_from is empty. Fill it in on every row.")
    if records["age_to"].has_nulls():
        records = _with_ends_inferred(records, within)
        tell(notice("An age with no end was taken to run up to the next, and the oldest as open."))
    refuse_rows(
        records, last < first, "age_to, {age_to}, is below age_from, {age_from}. Swap them."
    )
    return records


def _with_ends_inferred(records: pl.DataFrame, within: Sequence[str]) -> pl.DataFrame:
    keys = [*within, "age_from"]
    end = (pl.col("age_from").shift(-1).over(within) - 1).fill_null(NO_END)
    ends = records.select(keys).unique().sort("age_from").with_columns(end=end)
    records = records.join(ends, keys, "left", nulls_equal=True, maintain_order="left")
    return records.with_columns(pl.col("age_to").fill_null(pl.col("end"))).drop("end")
