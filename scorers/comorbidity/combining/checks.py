"""Catch what is not a weight, and what would be counted twice."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted, shell_words
from hscore.scorers.comorbidity.combining.names import stem_of
from hscore.scorers.comorbidity.combining.rules import RULES, Rule
from hscore.scorers.engine.matching.roles import normalise, tokens
from hscore.scorers.engine.matching.survey import Source
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning

_SEVERITY = re.compile(
    r"\b(?:very|most|mild|mod|moderate|sev|severe|profound|(?:un)?controlled|partially|partly"
    r"|a?symptomatic|(?:stage|level|grade|class) ?(?:\d[ab]?|[iv]+))\b"
)
# GBD lends these states to many causes, so one person can rightly have two.
_GENERIC = re.compile(
    "abdominopelvic|cancer|copd|disfigurement|generic|headache|infectious|motor|musculoskeletal"
    "|other|terminal"
)
_TOTAL = re.compile(r"(?:total|tot|sum|combined|overall|cumulative|all)(?:conditions|causes)?")
_ROWS_COMPARED = 1000
_ROUNDING = 0.0051  # a total may have been stored to two decimals


def weight_checks(sources: Mapping[str, Source]) -> list[Check]:
    """Give the checks for columns that should hold weights."""
    percent = NUMBER.is_between(1, 100) & (NUMBER != 9) & (NUMBER != 99)
    fix = "Weights run from 0 to 1: divide percentages by 100; for flags use --weights FILE."
    columns = {role: source.name for role, source in sources.items() if source.position is not None}
    return [Telltale(sources, percent, "percentages or codes, not weights", fix), _Flags(columns)]


class _Flags(Check):
    """A weight of 1 is death, so a column of nothing but 0 and 1 holds flags."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self._columns = columns
        self._ones = dict.fromkeys(columns, 0)  # for the columns with no fraction so far

    def observe(self, answers: Answers) -> None:
        for role in list(self._ones):
            values = answers.values[role]
            if ((values > 0) & (values < 1)).any():
                del self._ones[role]
            else:
                self._ones[role] += int((values == 1).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        ones = {self._columns[role]: count for role, count in self._ones.items() if count}
        # A lone 1 in a column that calls itself a weight may be meant.
        names = [name for name, count in ones.items() if count > 1 or not stem_of(name)]
        all_flags = len(self._ones) == len(self._columns) and sum(ones.values()) > 1
        if all_flags and answered_rows > 1:
            names = list(ones)
        if not names:
            return []
        message = (
            f"Only 0 and 1 occur in {listing(map(quoted, names))}, as in flags; a weight of 1 is "
            "as bad as death. Give each flag's weight with --weights FILE (columns condition "
            "and weight)."
        )
        if all_flags:
            raise InputError(message)
        return [warning(message)]


class TotalColumn(Check):
    """Finds a column that already combines the others. It would be the largest."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._names = {role: source.name for role, source in sources.items()}
        self._rows = 0
        self._sample: list[pl.DataFrame] = []

    def observe(self, answers: Answers) -> None:
        if self._rows < _ROWS_COMPARED and len(self._names) > 1:
            self._sample.append(answers.values.head(_ROWS_COMPARED))
            self._rows += len(self._sample[-1])

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._sample:
            return []
        weights = [column.clip(0) for column in pl.concat(self._sample)]
        named = [column for column in weights if _TOTAL.fullmatch(normalise(column.name))]
        total = max(named or weights, key=lambda column: column.sum())
        others = [column for column in weights if column is not total]
        if _equals_combined(total, others, least=1 if named else 3):
            sign = "equals the other columns combined"
        elif named:
            sign = "is named as a total"
        else:
            return []
        return [
            warning(
                f"{quoted(self._names[total.name])} {sign}, but counts as one more condition. "
                "If it is a total, remove it, or rename it so that it does not end in _dw."
            )
        ]


def _equals_combined(total: pl.Series, others: Sequence[pl.Series], least: int) -> bool:
    ill = total > 0
    if len(others) < 2 or not ill.any():
        return False
    held = reduce(add, ((other > 0).cast(pl.Int16) for other in others))
    if (ill & (held > 1)).sum() < least and (ill & (held > 0)).sum() < 10:
        return False
    for rule in RULES:
        combined = Rule(rule).across(others)
        gaps = (combined - total).abs().filter(ill | (held > 0)).drop_nulls()
        if 20 * int((gaps > _ROUNDING).sum()) <= len(gaps):
            return True
    return False


def families(gbd_names: Mapping[str, str]) -> list[list[str]]:
    """Group the conditions that are severities of one cause, by their own or their GBD names."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for condition, gbd_name in gbd_names.items():
        groups["own", _cause(re.sub("(?<=[a-z])(?=[A-Z])", " ", condition))].append(condition)
        cause = _cause(re.split("[,(:=]", gbd_name)[0]).removeprefix("low ")
        if cause and not _GENERIC.match(cause):
            groups["gbd", cause].append(condition)
    found = {
        tuple(group)
        for (kind, _), group in groups.items()
        if len(group) > 1 and (kind == "gbd" or len({tuple(tokens(c)) for c in group}) > 1)
    }
    return sorted(map(list, found))


def _cause(name: str) -> str:
    return " ".join(_SEVERITY.sub("", " ".join(tokens(name))).split())


def counted_twice(people: Mapping[tuple[str, ...], int]) -> list[Finding]:
    """Word the warning, from how many people have several of each family."""
    found = [f"{listing(group, 4)} ({counted(n, 'row')})" for group, n in people.items() if n]
    if not found:
        return []
    return [
        warning(
            "Some people have two severities of one cause, and both count: "
            f"{'; '.join(found[:5])}. Keep only each person's worst."
        )
    ]


class TwoSeverities(Check):
    def __init__(self, gbd_names: Mapping[str, str]) -> None:
        self._families = list(map(tuple, families(gbd_names)))
        self._rows: Counter[tuple[str, ...]] = Counter()

    def observe(self, answers: Answers) -> None:
        for family in self._families:
            has = ((answers.values[role] > 0).fill_null(False).cast(pl.Int16) for role in family)
            self._rows[family] += int((reduce(add, has) > 1).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        return counted_twice(self._rows)


class MostlyYes(Check):
    """With the codes the wrong way round, nearly everybody has nearly everything."""

    def __init__(self, roles: Sequence[str], swap: Sequence[str]) -> None:
        self._roles, self._swap = roles, swap
        self._yes = self._cells = 0

    def observe(self, answers: Answers) -> None:
        self._yes += sum(int(answers.values[role].sum()) for role in self._roles)
        self._cells += sum(answers.values[role].count() for role in self._roles)

    def conclude(self, answered_rows: int) -> list[Finding]:
        share = self._yes / max(self._cells, 1)
        # What a very ill population may reach, and what chance adds to that in a small file.
        limit = {1: 0.9, 2: 0.8}.get(len(self._roles), 0.75) + 0.6 / max(self._cells, 1) ** 0.5
        if share == 1 or share < limit:
            return []
        return [
            warning(
                f"{share:.0%} of the flags are yes. If yes and no are the other way round, "
                f"use {shell_words(self._swap)} instead.",
                flags=self._swap,
            )
        ]
