"""What the columns of a diagnosis list, and of a table of weights, are called."""

import re

from hscore.scorers.engine.matching.roles import Role, as_role_name, normalise

_WEIGHT_NAME = re.compile(r"\s*(.*?\S)[\s_.-]+dw\s*", re.IGNORECASE | re.DOTALL)
_SUBJECTS = ("condition", "diagnosis", "diag", "dx", "disease", "problem", "concept")
_SYSTEMS = ("icd", "icd9", "icd10", "icd11", "icd9cm", "icd10cm", "snomed", "snomedct", "icpc")

CODE_NAMES = (
    *(f"{stem}_code" for stem in (*_SUBJECTS, *_SYSTEMS, "read", "med")),
    *_SYSTEMS,
    "condition_concept_id",
)
CONDITION_NAMES = (
    *_SUBJECTS[1:],
    *(f"{stem}_{word}" for stem in _SUBJECTS for word in ("name", "description")),
    "description",
    "display",
)


def stem_of(column: str) -> str | None:
    """Give what comes before the `_dw` of a column's name."""
    match = _WEIGHT_NAME.fullmatch(column) if len(column) < 500 else None
    return as_role_name(match[1]) if match and not normalise(match[1]).endswith("sf12") else None


def condition_in(column: str) -> str | None:
    """Give the condition whose weight a column holds. hscore's own scores are no conditions."""
    stem = stem_of(column)
    return None if stem is None or normalise(stem).endswith("comorbidity") else stem


PERSON = Role(
    "person",
    (
        *(f"{who}{end}" for who in ("patient", "subject", "participant") for end in ("", "_id")),
        *("person_id", "member_id", "pat_id", "dupersid", "usubjid", "mrn", "eid"),
    ),
    fallbacks=("id", "pid", "record_id"),
)
CONDITION = Role("condition", CONDITION_NAMES, fallbacks=("cause",))
CODE = Role("code", CODE_NAMES)
WEIGHT = Role("weight", ("dw", "disability_weight"), matches=lambda name: bool(condition_in(name)))


def _dated(*words: str) -> tuple[str, ...]:
    forms = ("{}", "{}_date", "date_{}", "date_of_{}", "{}_dt", "{}_datetime", "condition_{}_date")
    return tuple(form.format(word) for word in words for form in forms)


START = Role(
    "start",
    _dated("start", "onset", "begin"),
    fallbacks=("diagnosis_date", "date_of_diagnosis", "dx_date", "diagnosed", "event_date", "date"),
)
STOP = Role("stop", _dated("stop", "end", "resolved", "resolution", "abatement", "recovery"))
LONG_ROLES = (PERSON, CONDITION, CODE, WEIGHT, START, STOP)
