"""The names that SF-12 summary scores go by."""

from pathlib import Path

from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.vocabulary import Vocabulary

_NAMES = ("{}12", "{}42", "sf12_{}", "{}_sf12", "{}_score")
ROLES = (
    Role("pcs", (*(name.format("pcs") for name in _NAMES), "physical_component_summary")),
    Role("mcs", (*(name.format("mcs") for name in _NAMES), "mental_component_summary")),
)
FAMILY = Family(
    Vocabulary(Path(__file__).with_suffix(".toml")),
    needs=[[("pcs", "mcs")]],
    layouts=[("pcs", "mcs")],
)
