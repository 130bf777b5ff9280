"""Sort a long file's rows into visits, by their labels, numbers or dates."""

import datetime

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.change.settings import ChangeSettings, visit_key
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.studies import cells
from hscore.scorers.studies.cells import Codes, Labels, Marks
from hscore.scorers.studies.dates import days_in, holds_dates
from hscore.scorers.studies.visits import visit_name

MOST_VISITS = 200
_FEW_TIMES = 12
_NO_VISIT = ["NaN", "nan", "n/a", "N/A", "#N/A", "#NULL!"]
_OTHER_COLUMN = "Name the column of visits with --map visit=COLUMN."


def visits_of(
    survey: Survey,
    source: Source,
    text: pl.Series,
    people: Labels,
    empty: Marks,
    settings: ChangeSettings,
    findings: list[Finding],
) -> dict[str, Codes]:
    """Give the rows of each visit that is to be compared, the first leading."""
    text = text.replace(_NO_VISIT, None)
    dated = holds_dates(text)
    visits, is_sorted = (_dates(source, text, settings), True) if dated else _labels(source, text)
    findings += cells.rows_left_out(survey, ~empty & (visits.codes < 0), "visit")
    placed = Labels(np.where(visits.codes < 0, -1, people.codes), people.names)
    rows = cells.sole_rows(placed, visits.codes, empty, "visit", len(text))
    person, visit, names = people.codes[rows], visits.codes[rows], visits.names
    if is_sorted and not settings.order and not _are_shared(person, visit, dated):
        visit = _counted_in_turn(person, source, findings)
        names = pl.Series([f"visit {number + 1}" for number in range(visit.max() + 1)])
    scored = np.unique(visit[~empty[rows]])
    if not 1 < len(scored) <= MOST_VISITS:
        raise InputError(
            f"{quoted(source.name)} gives {counted(len(scored), 'visit')} with a score, and change "
            f"takes 2 to {MOST_VISITS}. {_OTHER_COLUMN}"
        )
    if unscored := names.gather(np.setdiff1d(visit, scored)).to_list():
        findings.append(notice(f"Nobody has a score at {listing(map(quoted, unscored), 6)}."))
    code_of = dict(zip(names.gather(scored), scored, strict=True))
    ordered = settings.arrange(list(code_of), is_sorted)
    return {name: rows[visit == code_of[name]] for name in ordered}


def _dates(source: Source, text: pl.Series, settings: ChangeSettings) -> Labels:
    (days,) = days_in({source.name: text}, settings.date_order)
    distinct = np.unique(days[~np.isnan(days)])
    names = pl.Series([str(datetime.date.fromordinal(int(day))) for day in distinct])
    return Labels(np.where(np.isnan(days), -1, np.searchsorted(distinct, days)), names)


def _labels(source: Source, text: pl.Series) -> tuple[Labels, bool]:
    """Number the visits, with one number for all spellings of each. Say if they are numbers."""
    codes, spellings = cells.numbered(text)
    numbers = spellings.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    is_sorted = bool(numbers.is_finite().fill_null(False).all())
    if is_sorted:
        keys = numbers.to_numpy()
    elif len(spellings) > 10 * MOST_VISITS:
        raise InputError(
            f"{quoted(source.name)} has {len(spellings):,} different labels, which cannot all be "
            f"visits. {_OTHER_COLUMN}"
        )
    else:
        keys = np.array([str(visit_key(spelling)) for spelling in spellings])
    _, firsts, merged = np.unique(keys, return_index=True, return_inverse=True)
    names = spellings.gather(firsts)
    names = names if is_sorted else pl.Series(list(map(visit_name, names)))
    return Labels(np.append(merged, -1)[codes], names), is_sorted


def _are_shared(person: Codes, visit: Codes, dated: bool) -> bool:
    """Tell times that people have in common, such as months, from each person's own."""
    rows_each, people_each = np.bincount(person), np.bincount(visit)
    distinct = np.count_nonzero(people_each)
    if not dated:
        return bool(distinct <= max(_FEW_TIMES, 2 * rows_each.max()))
    is_common = 2 * people_each[visit.min()] > np.count_nonzero(rows_each)
    return bool(distinct <= rows_each.max() + 1 and is_common)


def _counted_in_turn(person: Codes, source: Source, findings: list[Finding]) -> Codes:
    """Number each person's visits from 0. The rows come sorted by person and time."""
    rows_each = np.bincount(person)
    text = f"People do not share their {quoted(source.name)}, so each one's rows were numbered."
    if short := int(((rows_each > 1) & (rows_each < rows_each.max())).sum()):
        findings.append(
            warning(
                f"{text} Of them, {short:,} have fewer than the others: after a missed visit, the "
                "later ones get too low a number. A column that names the visits avoids this: "
                "--map visit=COLUMN."
            )
        )
    else:
        findings.append(notice(text))
    turn: Codes = np.arange(len(person)) - (np.cumsum(rows_each) - rows_each)[person]
    return turn
