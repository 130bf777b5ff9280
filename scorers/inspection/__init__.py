"""Find out which instruments a table holds, by trying to score each."""

from collections.abc import Iterator
from dataclasses import replace

from hscore.scorers import csbase, propr, sf12_dw
from hscore.scorers.comorbidity import combining
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.eq5d import planning as eq5d_planning
from hscore.scorers.eq5d import value_sets
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.eq5d_dw import planning as dw_planning
from hscore.scorers.inspection.trying import Flags, Probe, Sighting, attempt

# Among fewer answers than this, a 4 or a 5 is as likely to be a slip in 3L answers.
_HIGH_LEVELS_OF_5L = 0.002
_ANSWERS_THAT_SHOW_3L = 5000  # so many 5L answers would hold a 4 or a 5
_PROBES = (
    Probe(
        "propr",
        "PROMIS",
        lambda flags: propr.instrument(
            predict_cognition="--predict-cognition" in flags, form=flags.get("--form", ())
        ),
        ("--predict-cognition", "--form"),
    ),
    Probe("csbase", "CS-Base", lambda flags: csbase.instrument()),
    Probe("sf12-dw", "SF-12", lambda flags: sf12_dw.instrument()),
    Probe("comorbidity", "Disability weights of conditions", lambda flags: combining.instrument()),
)


def known_names() -> tuple[list[Role], list[Family]]:
    """Give what tells a header from other rows."""
    instruments = [probe.instrument({}) for probe in (*_PROBES, _eq5d("5L"))]
    roles = [role for instrument in instruments for role in instrument.roles]
    return roles, [instrument.family for instrument in instruments if instrument.family]


def sightings(rows: Rows, decimal: str | None = None) -> list[Sighting]:
    others = (attempt(probe, rows, decimal) for probe in _PROBES)
    return [*_eq5d_sightings(rows, decimal), *filter(None, others)]


def _eq5d(version: str) -> Probe:
    """Any value set of the version will do, as only the answers are looked at."""
    entries = value_sets.catalogue().values()
    name = next(entry.value_set for entry in entries if entry.version == version)
    return Probe(
        "eq5d", "EQ-5D", lambda flags: eq5d_planning.instrument([value_sets.built_in(name)])
    )


def _eq5d_sightings(rows: Rows, decimal: str | None) -> Iterator[Sighting]:
    tried = {version: attempt(_eq5d(version), rows, decimal) for version in ("5L", "3L", "Y3L")}
    fitting = {version: one for version, one in tried.items() if one and not one.refusal}
    if not fitting:
        yield from filter(None, [tried["5L"]])
    by_columns: dict[str, list[str]] = {}
    for version, one in fitting.items():
        by_columns.setdefault(repr(one.visits), []).append(version)
    for versions in by_columns.values():
        version, is_sure = _likeliest(versions, fitting[versions[0]])
        one = fitting[version]
        answers = ["--answers", version] if is_sure or len(by_columns) > 1 else []
        doubt = "" if is_sure else ", or 5L: no answer is above 3, and your value set will decide"
        yield replace(
            one,
            arguments=[*answers, *one.arguments],
            about=[f"Version: {version}{doubt}.", *one.about],
        )
        if version == "3L" and (weights := _further_weights(rows, decimal)):
            yield weights


def _likeliest(versions: list[str], first: Sighting) -> tuple[str, bool]:
    """Choose among the versions under which the same columns can be scored, and say how surely."""
    if versions[0] != "5L":
        return versions[0], True  # names or words have ruled 5L out
    counts = [count for by_level in first.levels for count in by_level]
    high = sum(sum(by_level[3:]) for by_level in first.levels)
    if "3L" not in versions or high > _HIGH_LEVELS_OF_5L * sum(counts):
        return "5L", True
    return "3L", sum(counts) >= _ANSWERS_THAT_SHOW_3L


def _further_weights(rows: Rows, decimal: str | None) -> Sighting | None:
    """List eq5d-dw only where the table has columns that it alone reads."""

    def instrument(flags: Flags) -> Instrument:
        return dw_planning.instrument(time_unit=next(iter(flags.get("--time-unit", ())), None))

    found = attempt(Probe("eq5d-dw", "EQ-5D with cognition or times", instrument), rows, decimal)
    roles = {role for columns in found.visits.values() for role in columns} if found else set()
    return found if roles - {*DIMENSIONS, "state"} else None
