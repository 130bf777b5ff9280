"""One pass of an instrument over one table: score each batch, tally it, and give the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import HscoreError, InputError
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.matching.survey import ColumnOptions
from hscore.scorers.engine.scoring.batches import Casts, Scored, Scoring
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.scoring.repeats import LastChoice
from hscore.scorers.engine.scoring.starting import at_visit, start
from hscore.scorers.engine.statistics.grouping import Grouping
from hscore.scorers.engine.statistics.tally import Tally
from hscore.scorers.engine.statistics.visits import RowCounts, merged_summary
from hscore.scorers.engine.telling.account import Account, Result, Summary, VisitAccount, cited
from hscore.scorers.engine.telling.findings import Finding, notice


class ScoredRows(NamedTuple):
    added: pl.DataFrame  # every visit's scores and note, named as in the output
    by_visit: Mapping[str, Scored]


class RowPass:
    def __init__(
        self,
        instrument: Instrument,
        rows: Rows,
        options: ColumnOptions,
        by: Sequence[str] = (),
        weight: str | None = None,
        summarised: bool = False,
        tabulated: bool = False,
        last: LastChoice | None = None,
    ) -> None:
        """If the table had to be reshaped, the rows to score are those of `reshaped`."""
        self._start = start(instrument, rows, options, [*by, *filter(None, [weight])], last)
        self._instrument = instrument
        self._tabulated = tabulated
        self._combinations: dict[str, pl.DataFrame] = {}
        self._grouping = Grouping(self._start.survey, by, weight)
        self._row_counts = RowCounts()
        self.scorings = self._start.scorings
        self._tallies = {
            name: self._tally_of(scoring)
            for name, scoring in self.scorings.items()
            if summarised or self._grouping.positions
        }
        self.reshaped = self._start.reshaped
        self.rows = self._start.survey.rows
        own = self.scorings.values()
        self.positions = sorted({*self._grouping.positions, *(p for s in own for p in s.positions)})
        self.added_schema = {name: kind for s in own for name, kind in s.added_schema.items()}
        self.decimals = next(iter(own)).plan.decimals

    def cast(self, cells: pl.DataFrame) -> dict[str, Casts]:
        """Make a start on a batch, for `score`. This may run ahead, on a thread of its own."""
        return {name: scoring.cast(cells) for name, scoring in self.scorings.items()}

    def score(self, cells: pl.DataFrame, casts: Mapping[str, Casts] | None = None) -> ScoredRows:
        """Score a batch that holds the columns at `positions`, each named by its position."""
        return score_visits(self.scorings, cells, casts)

    def tally(self, scored: ScoredRows, cells: pl.DataFrame) -> None:
        """Take each batch in order. This may run on a thread of its own."""
        if self._tallies:
            groups, weights = self._grouping.groups(cells), self._grouping.weights(cells)
            for name, tally in self._tallies.items():
                tally.add(scored.by_visit[name].computed, groups, weights)
        if len(self.scorings) > 1:
            self._row_counts.add(scored.by_visit.values())
        for name, scoring in self.scorings.items() if self._tabulated else ():
            if roles := list(scoring.plan.tabulated):
                counts = (
                    scored.by_visit[name].computed.group_by(roles).len("n").cast({"n": pl.Int64})
                )
                counts = pl.concat([self._combinations.get(name, counts.clear()), counts])
                self._combinations[name] = counts.group_by(roles).sum()

    def tally_all(self) -> None:
        """Go through the whole table, for a caller that wants no scored rows."""
        for cells in self.rows.select(self.positions):
            self.tally(self.score(cells), cells)

    def warnings(self) -> list[Finding]:
        """Give the checks' verdicts, or raise the error with which one refuses the table."""
        found = [finding for finding in self._start.findings if finding.level == "warning"]
        by_visit = {}
        for name, scoring in self.scorings.items():
            try:
                by_visit[name] = scoring.conclude()
            except HscoreError as error:
                raise at_visit(name, error) if len(self.scorings) > 1 else error from None
        return [*found, *_by_visit(by_visit), *self._grouping.warnings()]

    def nothing_scoreable(self) -> str | None:
        """Say why, if no row got a score at any visit. One empty visit is no fault."""
        reasons = [scoring.nothing_scoreable() for scoring in self.scorings.values()]
        return reasons[0] if all(reasons) else None

    def conclude(self) -> Result:
        account = self._counted()
        try:
            account = replace(account, findings=self.warnings())
            if why := self.nothing_scoreable():
                raise InputError(why)
            account = self._described(self._summarised(account))
        except HscoreError as error:
            return Result({}, [account], refusal=error)
        if not (self._tabulated and self._instrument.tabulate):
            return Result({}, [account])
        tables, sections = self._instrument.tabulate(self._combinations)
        return Result(tables, [replace(account, sections=sections)])

    def _tally_of(self, scoring: Scoring) -> Tally:
        highest = {field.role: int(field.kind.high) for field in scoring.plan.fields}
        levels = {role: highest[role] for role in scoring.plan.profile}
        return Tally(scoring.plan.scores, levels, self._grouping)

    def _counted(self) -> Account:
        visits = [
            VisitAccount(name, self._start.prefixes[name], scoring.columns, scoring.counts())
            for name, scoring in self.scorings.items()
        ]
        columns = {v.prefix + role: name for v in visits for role, name in v.columns.items()}
        counts = self._row_counts.counts(visits) if len(visits) > 1 else visits[0].counts
        gaps = {role: [0, 0] for role in self._start.used_up} | dict(counts.gaps)
        return Account(
            replace(counts, gaps=gaps),
            {**self._start.used_up, **columns},
            visits=visits if self._instrument.family else (),
        )

    def _summarised(self, account: Account) -> Account:
        summaries = {name: self._summary(name, tally) for name, tally in self._tallies.items()}
        if not summaries:
            return account
        if self._grouping.weight and not any(s.scores[s.main]["n"] for s in summaries.values()):
            raise InputError("--weight: no scored row has a weight above 0. Check the column.")
        if len(summaries) == 1:
            return replace(account, summary=next(iter(summaries.values())))
        visits = [replace(visit, summary=summaries[visit.name]) for visit in account.visits]
        return replace(account, summary=merged_summary(visits), visits=visits)

    def _summary(self, name: str, tally: Tally) -> Summary:
        scoring, family = self.scorings[name], self._instrument.family
        summary = tally.conclude(scoring.plan.main, scoring.prefix)
        title_of = family.vocabulary.title_of if family else str
        return replace(summary, levels={title_of(r): own for r, own in summary.levels.items()})

    def _described(self, account: Account) -> Account:
        chosen = [finding for finding in self._start.findings if finding.level == "notice"]
        notices = {name: list(map(notice, own.notices)) for name, own in self.scorings.items()}
        plans = [scoring.plan for scoring in self.scorings.values()]
        return replace(
            account,
            findings=[*chosen, *_by_visit(notices), *account.findings],
            method=" ".join(dict.fromkeys(plan.method for plan in plans)),
            coefficients=cited(table for plan in plans for table in plan.tables),
        )


def score_visits(
    scorings: Mapping[str, Scoring], cells: pl.DataFrame, casts: Mapping[str, Casts] | None = None
) -> ScoredRows:
    by_visit = {
        name: scoring.score(cells, (casts or {}).get(name)) for name, scoring in scorings.items()
    }
    first, *others = (scored.added for scored in by_visit.values())
    return ScoredRows(first.hstack([column for added in others for column in added]), by_visit)


def _by_visit(found: Mapping[str, Sequence[Finding]]) -> list[Finding]:
    """Say once what holds for every visit, and name the visit of the rest."""
    told: list[Finding] = []
    for name, findings in found.items():
        for finding in findings:
            is_general = all(finding in own for own in found.values())
            told.append(finding if is_general else finding.led_by(f"Visit {name}: "))
    return list(dict.fromkeys(told))
