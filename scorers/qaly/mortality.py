"""The ways in which a column of deaths misleads."""

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.qaly.clock import Clock
from hscore.scorers.qaly.columns import unread_deaths
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.studies.cells import Floats
from hscore.scorers.studies.visits import PER_YEAR, unit_named

_CODES = (77, 88, 99, 777, 888, 999, 9999, 99999)
_MANY = 10


def refuse_flags(source: Source, text: pl.Series) -> None:
    cells = {fold(cell).removesuffix(".0") for cell in text.drop_nulls().unique().sort().head(4)}
    is_number = cells <= {"0", "1"} and "0" in cells and text.null_count() < text.count()
    if is_number or cells & {"yes", "no", "y", "n", "true", "false"}:
        raise InputError(
            f"{quoted(source.name)} says whether people died, but not when. Give the time of "
            "death there, with an empty cell for the living, or --map death=COLUMN."
        )


def doubts(source: Source, death: Floats, clock: Clock) -> list[Finding]:
    """Warn of times of death, by person, that may stand for the living or for a plain yes."""
    name, unit = quoted(source.name), unit_named(source.name)
    times = np.round(death[~np.isnan(death)] * PER_YEAR[unit or clock.unit], 6)
    # Few share a time of death, and no trial lasts for 999 months.
    codes = [
        str(code)
        for code in (() if clock.dated else _CODES)
        if (times == code).sum() > max(len(times) / 2, 1)
        or (code in times and code > 50 * PER_YEAR[unit or clock.unit])
    ]
    if codes:
        text = f"{name} has deaths at {listing(codes)}. If that is a code for the living, add"
        return [warning(f"{text} --na {','.join(codes)}.", flags=["--na", ",".join(codes)])]
    if len(times) > 1 and (times == 1).all() and not unit:
        return [
            warning(f"{name} is 1 or empty, and was read as a time. If 1 means yes, it is not.")
        ]
    if len(times) == len(death) >= _MANY:
        return [
            warning(
                f"Everybody has a time in {name}, and so counts as dying. If it is the end of "
                "follow-up for the living, empty their cells."
            )
        ]
    return []


def absence(survey: Survey, settings: QalySettings) -> list[Finding]:
    """Warn if there is no time of death, though the file or the options lead one to expect it."""
    if names := unread_deaths(survey):
        return [
            warning(
                f"No time of death was read, though there is {listing(map(quoted, names), 3)}. "
                "Anyone who died counts as having missed visits, not as 0. Name the column of "
                "times with --map death=COLUMN."
            )
        ]
    if settings.death == "hold":
        return [warning("--death hold has no effect: there is no column of times of death.")]
    return []
