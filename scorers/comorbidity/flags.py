"""Find the columns that flag conditions, and watch for the ways in which flags mislead."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from statistics import NormalDist
from typing import NamedTuple

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, shell_words
from hscore.scorers.comorbidity.flag_gaps import NeverNo, NoBoxTicked
from hscore.scorers.engine.matching.roles import Role, normalise, normalise_keeping_numbers
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.kinds import Flag, code_key, fold
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale, flags_coded_one_two
from hscore.scorers.engine.scoring.plan import Check
from hscore.scorers.engine.telling.findings import Finding, warning

FEW_PEOPLE = 10
_CHANCE = 0.001  # of each sign of backwards flags, among conditions that do nothing


def condition_key(name: str) -> str:
    """Drop case and punctuation, but keep `dx_1_1` from `dx_11`, and `ER+` from `ER-`."""
    return normalise_keeping_numbers(name) + "".join(re.findall(r"[+<>]|-$", name.strip()))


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
    checks: list[Check] = [NeverNo(list(columns), flag)]
    coding = labelled_coding(survey, columns.values())
    if coding and not survey.options.labels and flag.read(coding[-1], None) == 1:
        fault = f"By the file's value labels, {coding[-1]} means no"
        if flag.codes:
            raise InputError(f"{fault}. Use {shell_words(coding)} instead.")
        raise InputError(f"{fault}.", coding)
    if not flag.codes:
        checks.insert(0, _Labelled(sources, coding) if coding else flags_coded_one_two(sources))
    checkboxes = [role for role, s in columns.items() if "___" in s.name or "(choice=" in s.name]
    return [*checks, NoBoxTicked(checkboxes)] if checkboxes else checks


class _Labelled(Telltale):
    def __init__(self, roles: Iterable[str], coding: Sequence[str]) -> None:
        super().__init__(roles, NUMBER == 2, "flags coded 1/2", "")
        self._coding = coding

    def advice(self) -> tuple[str, Sequence[str]]:
        return f"By the file's value labels, add {shell_words(self._coding)}.", self._coding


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
        """Approximate the normal deviate with the same tail as `t`, without scipy."""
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
