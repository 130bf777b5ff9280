"""What an analysis tells the engine: which columns it knows, and how to make its tables."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from hscore.coefficients import Table
from hscore.scorers._errors import UsageError
from hscore.scorers.engine.matching.choosing import one_visit
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.matching.survey import ColumnOptions, Survey
from hscore.scorers.engine.telling.account import Account, Counts, Result, cited
from hscore.scorers.engine.telling.exhibits import Brief, Section
from hscore.scorers.engine.telling.findings import Finding

Advance = Callable[[float], None]  # takes the share of the work that is done


@dataclass(frozen=True)
class Analysis:
    """An analysis with its options set."""

    roles: Sequence[Role]
    tables: Sequence[str]  # the names of those that it may make, the main one first
    study: Callable[[Survey, Advance], Any]  # gives one input's Result, or its part for `pool`
    # Set if several inputs are one job. It gets their parts by name, once each has been checked.
    pool: Callable[[Mapping[str, Any], Advance], Result] | None = None
    decimals: int = 6
    unrounded: Collection[str] = ()  # tables that are written in full, unless --decimals is given
    other_names: Sequence[str] = ()  # columns that options name, which help to find the header
    family: Family | None = None  # set if some of its columns come in sets, of which it takes one

    def read(self, rows: Rows, options: ColumnOptions, advance: Advance) -> Any:
        survey = Survey(rows, self.roles, options)
        if self.family is None and (options.listed or options.visits):
            raise UsageError(
                "--columns and --visit are for instruments with a fixed set of columns."
            )
        return self.study(one_visit(survey, self.family) if self.family else survey, advance)

    def conclude(self, parts: Mapping[str, Any], advance: Advance) -> Result:
        if self.pool:
            return self.pool(parts, advance)
        result: Result = next(iter(parts.values()))
        return result


def result_of(
    survey: Survey,
    tables: Mapping[str, pl.DataFrame],
    counts: Counts,
    method: str,
    *,
    findings: Iterable[Finding] = (),
    sources: Iterable[Table] = (),
    brief: Brief = (),
    sections: Sequence[Section] = (),
    unlisted: Collection[str] = (),
    columns: Mapping[str, str] | None = None,
) -> Result:
    """Wrap up an analysis of one input. Without exhibits, its tables are shown as they are.

    `unlisted` names the tables that stay out of the JSON and the page: any with a row a person.
    `columns` gives each role's column, if they were not all found by `survey.find`.
    """
    results = {
        name: table.fill_nan(None).to_dicts()
        for name, table in tables.items()
        if name not in unlisted
    }
    account = Account(
        counts=counts,
        columns=survey.columns_found if columns is None else columns,
        findings=tuple(findings),
        method=method,
        coefficients=cited(sources),
        results=results,
        brief=brief,
        sections=sections,
    )
    return Result(tables, [account.shown_plainly()])
