"""Find a score's columns in a wide file, where each visit has its own."""

import re
from collections import defaultdict

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.score_columns import score_columns

Family = dict[str, Source]  # by the visit's name

MAIN_SCORES = (
    "propr",
    "eq5d_index",
    "csbase",
    "sf12_dw",
    "comorbidity_dw",
    *(f"dw_{c}" for c in "abcde"),
)
_DERIVED = re.compile(r"(?i)change|chg|diff|delta|gain|predict|note|comment|date|missing")


def own_families(survey: Survey, *kinds: str) -> dict[str, Family]:
    """Give hscore's own columns of these kinds, by score."""
    families: dict[str, Family] = defaultdict(dict)
    for found in score_columns(survey.header):
        if found.kind in kinds:
            _add(families[found.score], found.visit, Source(found.column, found.position))
    return dict(families)


def own_scores(survey: Survey, command: str) -> list[Source]:
    """Give the columns of hscore's main scores, of which there must be one."""
    found = [own for own in score_columns(survey.header) if own.kind != "detail"]
    if not found:
        raise InputError(
            "No column is one of hscore's scores. Score the file first, as in `hscore propr FILE | "
            f"hscore {command}`, or name the score with --score. {survey.describe()}"
        )
    return [Source(own.column, own.position) for own in found]


def family_named(survey: Survey, name: str) -> Family:
    """Give the columns that end in a score's name, as `pre_vas` does, or else start with it."""
    own = own_families(survey, "utility", "weight", "detail")
    if len(own.get(name, ())) > 1:
        return own[name]
    stem = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", name)))
    ours = {found.position for found in score_columns(survey.header) if found.noted}
    ends = rf"(.*?)(?:^|[\W_]+){stem}\W*", rf"\W*{stem}(?:[\W_]+|(?=\d)|$)(.*)"
    families: list[Family] = []
    for pattern in ends if stem else ():
        families.append({})
        for at, column in enumerate(survey.header):
            match = len(column) < 300 and re.fullmatch(pattern, column, re.IGNORECASE | re.DOTALL)
            if match and at not in ours and not _DERIVED.search(match[1]):
                _add(families[-1], match[1].strip(), Source(column, at))
    return max([own.get(name, {}), *families], key=len)


def _add(family: Family, visit: str, source: Source) -> None:
    earlier = family.setdefault(visit, source)
    if earlier is not source:
        raise InputError(
            f"Columns {(earlier.position or 0) + 1} and {(source.position or 0) + 1} both stand "
            f"for {quoted(source.name)}. Rename one."
        )
