"""Flags that nobody answered: blanks for no, skipped questions and unticked boxes."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import add, and_, or_

import polars as pl

from hscore.scorers._wording import listing, shell_words
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning

_EMPTY = ("", "NA", "na", ".", "NaN")  # the cells that --no '' takes


class GapCheck(Check):
    """Finds gaps that remove rows, and so may explain why the rest cannot be analysed."""


class NeverNo(GapCheck):
    """A column of yeses and gaps leaves only the people who have the condition."""

    def __init__(self, roles: Sequence[str], flag: Flag) -> None:
        self._roles, self._flag = roles, flag
        self._watched = list(roles)
        self._rows = 0
        self._yes: Counter[str] = Counter()
        self._gaps: Counter[str] = Counter()
        self._empty: Counter[str] = Counter()

    def observe(self, answers: Answers) -> None:
        self._rows += len(answers.values)
        self._watched = [role for role in self._watched if answers.values[role].min() != 0]
        invalid = (
            {} if answers.rejected is None else dict(answers.rejected["role"].value_counts().rows())
        )
        for role in self._watched:
            values = answers.values[role]
            gaps = answers.cells[role].filter(values.is_null()).cast(pl.String).str.strip_chars()
            self._yes[role] += values.count()
            self._gaps[role] += len(gaps) - invalid.get(role, 0)
            self._empty[role] += int(gaps.fill_null("").is_in(_EMPTY).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        everywhere = len(self._watched) == len(self._roles)
        roles = self._suspects(everywhere, answered_rows)
        if not roles:
            return []
        fault = (
            f"Nobody answers no to {listing(roles)}: each cell is a yes or a gap, and a gap counts "
            "as unknown, which leaves its row out."
        )
        if 2 * sum(self._empty[role] for role in roles) < sum(self._gaps[role] for role in roles):
            return [warning(f"{fault} If a code given to --na means no, give it to --no instead.")]
        coding = [] if self._flag.codes else ["--yes", "1", *([] if everywhere else ["--no", "0"])]
        flags = [*coding, "--no", ""]
        scope = "" if everywhere else " in every flag column"
        fix = f"If an empty cell means no{scope}, add {shell_words(flags)}."
        return [warning(f"{fault} {fix}", flags=flags if everywhere else ())]

    def _suspects(self, everywhere: bool, answered_rows: int) -> list[str]:
        gapped = [role for role in self._watched if self._gaps[role]]
        if everywhere:
            gaps, yes = self._gaps.total(), self._yes.total()
            # All of a cohort may have its one condition, but hardly all of several.
            return gapped if 0 < yes <= gaps * (3 if len(self._roles) == 1 else 20) else []
        # Some people do answer no elsewhere, so a row with no answer at all is no evidence.
        unanswered = self._rows - answered_rows
        return [r for r in gapped if self._yes[r] and self._gaps[r] - unanswered > self._yes[r] + 2]


class SkipPattern(GapCheck):
    """A question that was put only to some people takes everybody else out with it."""

    def __init__(
        self, roles: Sequence[str], share: float, fix: str, given: Sequence[str] = ()
    ) -> None:
        """Only the rows that have some flag, and all the roles in `given`, are at stake."""
        self._roles, self._share, self._fix, self._given = roles, share, fix, given
        self._rows = 0
        self._gaps: Counter[str] = Counter()

    def observe(self, answers: Answers) -> None:
        values = answers.values
        gapped = [role for role in self._roles if values[role].has_nulls()]
        needs = [values[role].is_not_null() for role in self._given]
        if len(gapped) == len(self._roles):
            needs.append(reduce(or_, (values[role].is_not_null() for role in gapped)))
        at_stake = reduce(and_, needs, pl.repeat(True, len(values), eager=True))
        self._rows += int(at_stake.sum())
        for role in gapped:
            self._gaps[role] += int((values[role].is_null() & at_stake).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        # In a small file, a few gaps fall in one column by chance.
        least = max(self._share * self._rows, min(7, self._rows // 2 + 1), 3)
        worst = [f"{role} ({n:,})" for role, n in self._gaps.most_common() if n >= least]
        if not worst:
            return []
        return [
            warning(
                f"Of {self._rows:,} rows with answers, many are left out for gaps in "
                f"{listing(worst, 6)}. If the question was put only to some people, the results "
                f"describe only them. {self._fix}, or fill in the gaps that mean no."
            )
        ]


class NoBoxTicked(Check):
    def __init__(self, roles: Sequence[str]) -> None:
        self._roles = roles
        self._rows = 0

    def observe(self, answers: Answers) -> None:
        self._rows += int((reduce(add, (answers.values[role] for role in self._roles)) == 0).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._rows:
            return []
        return [
            warning(
                f"No box is ticked in {self._rows:,} of the rows, which count as having no "
                "condition. REDCap exports an unanswered checkbox the same way: keep only "
                "completed forms."
            )
        ]
