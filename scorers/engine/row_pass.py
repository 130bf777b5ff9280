"""One pass of an instrument over one table: score each batch, tally it, and give the result."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hscore.scorers._errors import HscoreError, InputError
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.matching.survey import ColumnOptions
from hscore.scorers.engine.scoring.batches import Scored, Scoring
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.statistics.grouping import Grouping
from hscore.scorers.engine.statistics.tally import Tally
from hscore.scorers.engine.telling.account import Account, Result, cited
from hscore.scorers.engine.telling.findings import notice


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
    ) -> None:
        """If the table had to be reshaped, the rows to score are those of `reshaped`."""
        scoring = Scoring.start(instrument, rows, options, [*by, *filter(None, [weight])])
        self._scoring = scoring
        self._tabulate = instrument.tabulate if tabulated else None
        self._combinations: pl.DataFrame | None = None
        self._grouping = Grouping(scoring.survey, by, weight)
        plan = scoring.plan
        self._tally = None
        if summarised or self._grouping.positions:
            levels = {f.role: int(f.kind.high) for f in plan.fields}
            self._tally = Tally(plan.scores, {r: levels[r] for r in plan.profile}, self._grouping)
        self.reshaped = scoring.reshaped.frame if scoring.reshaped else None
        self.positions = sorted({*scoring.positions, *self._grouping.positions})
        self.added_schema = scoring.added_schema
        self.decimals = plan.decimals

    def score(self, cells: pl.DataFrame) -> Scored:
        """Score a batch that holds the columns at `positions`, each named by its position."""
        return self._scoring.score(cells)

    def tally(self, scored: Scored, cells: pl.DataFrame) -> None:
        """Take each batch in order. This may run on a thread of its own."""
        if self._tally:
            self._tally.add(scored.computed, cells)
        if self._tabulate and (roles := self._scoring.plan.tabulated):
            counts = scored.computed.group_by(roles).len("n").cast({"n": pl.Int64})
            if self._combinations is not None:
                counts = pl.concat([self._combinations, counts]).group_by(roles).sum()
            self._combinations = counts

    def conclude(self) -> Result:
        scoring, plan = self._scoring, self._scoring.plan
        account = Account(scoring.counts(), scoring.columns)
        try:
            account = replace(account, findings=[*scoring.conclude(), *self._grouping.warnings()])
            if why := scoring.nothing_scoreable():
                raise InputError(why)
            if self._tally:
                summary = self._tally.conclude(plan.main, scoring.survey.options.prefix)
                account = replace(account, summary=summary)
        except HscoreError as error:
            return Result({}, [account], refusal=error)
        account = replace(
            account,
            findings=[*map(notice, scoring.notices), *account.findings],
            method=plan.method,
            coefficients=cited(plan.tables),
        )
        if not self._tabulate:
            return Result({}, [account])
        counted = {} if self._combinations is None else {"": self._combinations}
        tables, sections = self._tabulate(counted)
        return Result(tables, [replace(account, sections=sections)])
