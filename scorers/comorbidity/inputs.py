"""The columns that the two analyses read."""

from dataclasses import replace

from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.reading.kinds import Count, Number, Text
from hscore.scorers.engine.tables.records import Column, roles_of
from hscore.scorers.sf12_dw.names import FAMILY as SF12_FAMILY
from hscore.scorers.sf12_dw.names import ROLES as SF12_ROLES

WEIGHT = Number(0, 1, "a weight")
_WEIGHT_WITH_LIMITS = (
    Column(Role("weight", ("dw", "disability_weight")), WEIGHT),
    Column(Role("lower", ("weight_lower", "lower_limit")), WEIGHT, optional=True),
    Column(Role("upper", ("weight_upper", "upper_limit")), WEIGHT, optional=True),
)

OUTCOME_COLUMNS = (
    Column(Role("outcome", ("outcomes",)), Text()),
    Column(Role("cases"), Count()),
    *_WEIGHT_WITH_LIMITS,
    Column(Role("group"), Text(), optional=True),
    Column(Role("total", ("total_cases",)), Count(), optional=True),
)
OUTCOME_ROLES = roles_of(OUTCOME_COLUMNS)

STATE_COLUMNS = (
    Column(Role("condition"), Text()),
    Column(Role("state"), Text()),
    *_WEIGHT_WITH_LIMITS,
)

SEVERITY_ROLES = (
    *SF12_ROLES,
    Role("dw", ("disability_weight",), fallbacks=("sf12_dw",)),
    Role(
        "person",
        ("person_id", "dupersid"),
        fallbacks=("id", "pid", "record_id", "participant_id", "patient_id", "subject_id"),
    ),
    Role("age", ("age_years",)),
)
SEVERITY_FAMILY = replace(SF12_FAMILY, shared=None, instead="dw")
