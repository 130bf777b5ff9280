"""What a visit's label says: whether it comes first, and how long after the first."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from hscore.scorers.engine.reading.kinds import fold

PER_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0, "year": 1.0}
LATEST = 1e6  # no time in any unit is larger

_UNITS = {
    word: unit
    for unit, words in {
        "day": "d day days",
        "week": "w wk wks week weeks",
        "month": "m mo mos mth mths mnth month months",
        "year": "y yr yrs year years",
    }.items()
    for word in words.split()
}
_TOKEN = re.compile(r"(?:(?<![^\s(_])-)?[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+")
_REDCAP_ARM = re.compile(r"(?i)(?<=.)(?:_arm_\d+[a-z]?| \(arm \d+.*\))$")
_VISIT_NUMBER = re.compile(
    r"(?<![a-z])(?:visit|v|wave|t|fu)[ _]?[0-9]+(?![ _-]*(?:[mwdy]\w*\W*$|\d))"
)


class _Phase(IntEnum):
    SCREENING = 0
    FIRST = 1
    MIDDLE = 2
    AFTER = 3
    UNNAMED = 4
    FOLLOW_UP = 5
    LAST = 6


# In order of strength: "6 months after admission" is not a first visit.
_PHASES = {
    _Phase.FOLLOW_UP: "follow followup fu fup",
    _Phase.AFTER: "post postop posttest posttreatment after discharge now",
    _Phase.LAST: "end endline endpoint final last exit eos eot",
    _Phase.MIDDLE: "mid midline midpoint interim during",
    _Phase.FIRST: "baseline base bl bsl pre preop pretest pretreatment before initial start entry "
    "intake admission enrolment enrollment randomisation randomization",
    _Phase.SCREENING: "screening screen",
}


class Elapsed(NamedTuple):
    number: float
    unit: str | None  # None for a bare number, and for the baseline


class _Label(NamedTuple):
    words: list[str]
    lead: list[str]  # the words before the first number
    numbers: list[float]
    phase: _Phase
    years: float | None


def visit_name(label: str) -> str:
    """Drop the arm that REDCap puts after an event's name."""
    return _REDCAP_ARM.sub("", label)


def unit_named(name: str) -> str | None:
    """Give the unit that a column's name spells out, as `death_month` and `studyDay` do."""
    words = _TOKEN.findall(fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    units = {_UNITS[word] for word in words if word in _UNITS and len(word) > 1}
    return units.pop() if len(units) == 1 else None


def elapsed(label: str) -> Elapsed | None:
    """Read `baseline`, `6`, `month 6` or `6m` as a time. `visit 2` is none."""
    text = fold(visit_name(label))
    words, _, numbers, phase = _parts(text)
    if len(numbers) > 1:
        words, _, numbers, phase = _parts(_VISIT_NUMBER.sub(" ", text))
    units = {_UNITS[word] for word in words if word in _UNITS}
    if phase == _Phase.FIRST:
        return None if units and any(numbers) else Elapsed(0, None)
    if len(numbers) != 1 or abs(numbers[0]) > LATEST or len(units) > 1 or (words and not units):
        return None
    return Elapsed(numbers[0], units.pop() if units else None)


def in_order(names: Sequence[str]) -> list[str] | None:
    """Put visits in order of time, or give None if their labels leave the first in doubt."""
    labels = {name: _label(name) for name in names}
    firsts = [name for name, label in labels.items() if label.phase == _Phase.FIRST]
    by_number = _by_number(labels)
    if by_number and (firsts in ([], by_number[:1]) or len(firsts) == len(names)):
        return by_number
    firsts += [n for n, label in labels.items() if label.numbers == [0] and n not in firsts]
    firsts = firsts or [name for name in names if not name]
    later = {name: label for name, label in labels.items() if name not in firsts}
    if len(firsts) != 1 or not all(_is_later(label) or not n for n, label in later.items()):
        return None
    return firsts + sorted(later, key=lambda name: (*_rank(later[name]), name))


def _parts(text: str) -> tuple[list[str], list[str], list[float], _Phase]:
    tokens = _TOKEN.findall(re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    words = [token for token in tokens if not token[-1].isdigit()]
    places = [at for at, token in enumerate(tokens) if token[-1].isdigit()]
    numbers = [float(tokens[at].replace(",", ".")) for at in places]
    phases = (phase for phase, own in _PHASES.items() if set(own.split()) & set(words))
    return words, tokens[: places[0]] if places else [], numbers, next(phases, _Phase.UNNAMED)


def _label(name: str) -> _Label:
    time = elapsed(name)
    years = time.number / PER_YEAR[time.unit] if time and time.unit else None
    return _Label(*_parts(fold(visit_name(name))), years)


def _by_number(labels: dict[str, _Label]) -> list[str] | None:
    """Order labels that count the same thing: `6m` and `1y`, or `T1` and `T2`."""
    own = list(labels.values())
    if all(label.years is not None for label in own):
        keys = {name: [label.years or 0] for name, label in labels.items()}
    elif not all(label.numbers and label.years is None for label in own):
        return None
    elif len({(bool(label.lead), *(label.lead or label.words)) for label in own}) == 1:
        keys = {name: label.numbers for name, label in labels.items()}
    else:
        return None
    ordered = sorted(keys, key=keys.__getitem__)
    steps = pairwise(keys[name] for name in ordered)
    return ordered if all(_surely_before(*step) for step in steps) else None


def _surely_before(early: list[float], late: list[float]) -> bool:
    """`2019-12` comes before `2020-01`, but `01/2020` does not come before `12/2019`."""
    agree = all(a <= b for a, b in zip(early, late, strict=False))
    return early != late and (agree or early[0] >= 1900)


def _is_later(label: _Label) -> bool:
    if label.phase <= _Phase.FIRST or any(number < 0 for number in label.numbers):
        return False
    return label.phase != _Phase.UNNAMED or bool(label.numbers)


def _rank(label: _Label) -> tuple[int, float, list[float]]:
    phase = _Phase.UNNAMED if label.numbers else label.phase
    return phase, label.years or 0, label.numbers
