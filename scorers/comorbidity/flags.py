"""Find the columns that flag conditions, and watch for the ways in which flags mislead."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import reduce
from operator import add, and_, or_
from statistics import NormalDist
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, shell_words
from hscore.scorers.engine.matching.roles import Role, normalise, tokens
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Flag, code_key, fold
from hscore.scorers.engine.scoring.checks import flags_coded_one_two
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning

FEW_PEOPLE = 10
_CHANCE = 0.002  # of each sign of backwards flags, among conditions that do nothing
_BOTH_CODINGS = (
    "Surveys use both codings, so look in the codebook: add --yes 1 --no 2 if 1 is yes, or "
    "--yes 2 --no 1 if 2 is yes. If 0 is no and 2 means unknown, add --na 2."
)
_EMPTY = ("", "NA", "na", ".", "NaN")  # the cells that --no '' takes


def condition_key(name: str) -> str:
    """Drop case and punctuation, but keep `dx_1_1` from `dx_11`, and `ER+` from `ER-`."""
    words = re.sub(r"(?<!\d) | (?!\d)", "", " ".join(tokens(name)))
    return words + "".join(re.findall(r"[+<>]|-$", name.strip()))


def closest(name: str, found: Sequence[str]) -> list[int]:
    """Of the names that loosely match a condition's, give the places of those that mean it."""
    exact = [at for at, other in enumerate(found) if other.strip() == name.strip()]
    return exact or [
        at
        for at, other in enumerate(found)
        if normalise(other) != normalise(name) or condition_key(other) == condition_key(name)
    ]


def columns_for(survey: Survey, condition: str) -> list[Source]:
    sources = survey.candidates(Role(condition))
    if condition in survey.given:
        return sources
    return [sources[at] for at in closest(condition, [source.name for source in sources])]


def find_conditions(
    survey: Survey, wanted: Sequence[str], reserved: Iterable[Role]
) -> dict[str, list[Source]]:
    """Give the columns that each name or pattern stands for. A real name is never a pattern.

    A pattern passes over the columns of the `reserved` roles.
    """
    taken = {source.position for role in reserved for source in survey.candidates(role)}
    found = {}
    for text in wanted:
        if text not in survey.header and any(mark in text for mark in "*?["):
            found[text] = [
                Source(name, position)
                for position, name in enumerate(survey.header)
                if position not in taken and fnmatchcase(name.strip().casefold(), text.casefold())
            ]
            continue
        found[text] = columns_for(survey, text)
        if len(found[text]) > 1:
            both = listing(f"{s.name} (column {(s.position or 0) + 1})" for s in found[text])
            raise InputError(
                f"--conditions: more than one column could be {text}: {both}. "
                "Write its name in full, or rename the others."
            )
    return found


def check_condition_count(count: int, limit: int) -> None:
    if count > limit:
        raise InputError(
            f"There are {count:,} conditions; the limit is {limit:,}. Merge or drop some."
        )


def flag_checks(survey: Survey, sources: Mapping[str, Source], flag: Flag) -> list[Check]:
    """Give the checks that any set of flag columns needs. `sources` is by role."""
    columns = {role: source for role, source in sources.items() if source.position is not None}
    checks: list[Check] = [_NeverNo(list(columns), flag)]
    if not flag.codes:
        coding = labelled_coding(survey, columns.values())
        fix = f"By the file's value labels, add {shell_words(coding)}." if coding else _BOTH_CODINGS
        checks.insert(0, flags_coded_one_two(sources, fix))
    checkboxes = [role for role, s in columns.items() if "___" in s.name or "(choice=" in s.name]
    return [*checks, _NoBoxTicked(checkboxes)] if checkboxes else checks


def labelled_coding(survey: Survey, sources: Iterable[Source]) -> list[str]:
    """Give --yes and --no, if every column's value labels say the same of them."""
    codings = set()
    for source in sources:
        labels = survey.rows.value_labels.get(source.name, {})
        words = {code: re.sub(r"^[\d\W]+", "", fold(label)) for code, label in labels.items()}
        meant = {Flag().named(word): _spelled(code_key(code)) for code, word in words.items()}
        codings.add((meant.get(1), meant.get(0)))
    yes, no = codings.pop() if len(codings) == 1 else (None, None)
    return ["--yes", yes, "--no", no] if yes and no else []


def swapped(flag: Flag) -> list[str]:
    """Give --yes and --no the other way round."""
    codes = sorted((_spelled(code), meaning) for code, meaning in flag.codes or ((1, 1), (0, 0)))
    yes, no = (",".join(code for code, meaning in codes if meaning == was) for was in (0, 1))
    return ["--yes", yes, "--no", no] if yes else []


def _spelled(code: float | str) -> str:
    return code if isinstance(code, str) else f"{code:g}"


class GapCheck(Check):
    """Finds gaps that remove rows, and so may explain why the rest cannot be analysed."""


class _NeverNo(GapCheck):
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


class _NoBoxTicked(Check):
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


def few_people(people: Mapping[str, int]) -> list[Finding]:
    """Warn of the conditions that only a handful of people have."""
    few = [f"{name} ({count})" for name, count in people.items() if 0 < count < FEW_PEOPLE]
    if not few:
        return []
    return [
        warning(
            f"Fewer than {FEW_PEOPLE} people have {listing(few, 50)}. Such results are unreliable, "
            "however narrow their intervals. Merge rare conditions, or do not report them."
        )
    ]


class Harm(NamedTuple):
    """What a model says of one condition."""

    condition: str
    prevalence: float
    t: float  # its effect over the standard error, positive if it worsens health
    freedom: float

    @property
    def z(self) -> float:
        """Give the normal deviate of equal tail (Wallace 1959, doi:10.1214/aoms/1177706095)."""
        free = max(self.freedom, 1)
        size = (8 * free + 1) / (8 * free + 3) * math.sqrt(free * math.log1p(self.t**2 / free))
        return math.copysign(size, self.t)


def seem_to_heal(harms: Sequence[Harm], flag: Flag) -> list[Finding]:
    """Warn if the conditions as a whole, or those that most people have, go with better health."""
    common = [harm for harm in harms if harm.prevalence > 0.5]
    limit = NormalDist().inv_cdf
    healing = [harm for harm in common if harm.z < limit(_CHANCE / len(common))]
    # Hardly any population has four in five of several conditions, so there a weak sign will do.
    is_odd = len(harms) > 2 and sum(harm.prevalence for harm in harms) > 0.8 * len(harms)
    for group, chance in ((common, _CHANCE), (harms, 0.1 if is_odd else _CHANCE)):
        if sum(harm.z for harm in group) < limit(chance) * math.sqrt(len(group)):
            healing = [harm for harm in group if harm.z < 0]
    if not healing:
        return []
    are_most = 2 * len(healing) > len(harms)
    are_common = 2 * sum(harm in common for harm in healing) > len(healing)
    flags = swapped(flag) if are_most else []
    fix = f"use {shell_words(flags)} instead" if flags else "recode those columns"
    names = listing(harm.condition for harm in healing)
    if are_common:
        fault = f"Most people have {names}, and are the healthier for it."
    else:
        fault = f"People with {names} are healthier than the rest. Check which way the score runs."
    message = f"{fault} If yes and no are the other way round, {fix}."
    return [warning(message, flags=flags if are_common else ())]
