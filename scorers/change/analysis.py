"""From a scored file to its tables of change, with a methods paragraph that states every choice."""

from functools import partial

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted, shell_words
from hscore.scorers.change import profiles, showing, showing_levels
from hscore.scorers.change.cohort import Cohort, read_cohort
from hscore.scorers.change.comparing import Comparison
from hscore.scorers.change.layout import Layout, locate
from hscore.scorers.change.level_columns import read_levels
from hscore.scorers.change.settings import ChangeSettings
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.eq5d import names
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.score_columns import improves_by_falling, score_columns
from hscore.scorers.studies.roles import ARM, PERSON, VISIT, refuse_unused
from hscore.scorers.studies.visits import elapsed

TABLES = ("change", "pareto", "superiority", "transitions", "left_out")
_LEVEL_ROLES = (*DIMENSIONS, "state")
_ROLES = (PERSON.role, VISIT.role, ARM.role, *map(names.role, _LEVEL_ROLES))


def analysis(settings: ChangeSettings) -> Analysis:
    named = [*settings.scores, *settings.by, *settings.chosen]
    return Analysis(_ROLES, TABLES, partial(_study, settings), other_names=named)


def _study(settings: ChangeSettings, survey: Survey, advance: Advance) -> Result:
    layout = locate(survey, settings)
    by = list(dict.fromkeys(survey.column(name, "--by") for name in settings.by))
    arm = None if by else ARM.sole(survey)
    columns = _columns(layout) | ({"arm": arm.name} if arm else {})
    refuse_unused(survey, [*columns, *(_LEVEL_ROLES if layout.visit else ())])
    cohort, groups = read_cohort(survey, layout, settings, [arm] if arm else by)
    advance(0.5)
    comparison, findings = Comparison(cohort, groups, settings), cohort.findings
    falling = _falling(survey, layout, settings, findings)
    for score in layout.scores:
        comparison.add_score(score, score in falling)
    if not comparison.rows_used:
        raise _no_pairs(layout)
    if levels := read_levels(survey, cohort):
        advance(0.8)
        comparison.add_levels(levels)
    if arm and len(groups.names) > 1:
        findings.append(notice(f"For each arm's change, add {shell_words(['--by', arm.name])}."))
    made, rows = comparison.tables, len(cohort.person)
    tables = {name: made[name] for name in TABLES if name in made}
    shown = showing.spoken(tables, cohort)
    return result_of(
        survey,
        tables,
        Counts(rows=rows, scored=comparison.rows_used, missing=rows - comparison.rows_used),
        _method(shown, settings, falling),
        findings=[*findings, *comparison.uneven[-1:], *_doubtful_start(cohort, settings)],
        brief=[*showing.brief(shown), *showing_levels.brief(shown), *showing.answers(shown)],
        sections=[
            *showing.sections(shown, ", ".join(source.name for source in by)),
            *showing_levels.sections(shown, comparison),
            showing.left_out(shown["left_out"]),
        ],
        columns=columns,
    )


def _columns(layout: Layout) -> dict[str, str]:
    roles = {"person": layout.person, "visit": layout.visit}
    scores = {name: " > ".join(s.name for s in own.values()) for name, own in layout.scores.items()}
    return {role: source.name for role, source in roles.items() if source} | scores


def _falling(
    survey: Survey, layout: Layout, settings: ChangeSettings, findings: list[Finding]
) -> list[str]:
    """Give the scores that improve by falling."""
    if unknown := [name for name in settings.lower_is_better if name not in layout.scores]:
        raise UsageError(
            f"--lower-is-better: there is no score {quoted(unknown[0])}. "
            f"The scores are {listing(map(quoted, layout.scores))}."
        )
    falling = [
        name
        for name, own in layout.scores.items()
        if name in settings.lower_is_better
        or any(improves_by_falling(s.name) for s in own.values())
    ]
    ours = {
        name for own in score_columns(survey.header) for name in (own.score, own.column.strip())
    }
    assumed = [name for name in layout.scores if name not in ours and name not in falling]
    if assumed and settings.important is not None:
        findings.append(
            notice(f"A rise in {listing(assumed)} counts as improving: see --lower-is-better.")
        )
    return falling


def _no_pairs(layout: Layout) -> InputError:
    fault = "Nobody has a score at both the first visit and a later one."
    if layout.person and layout.visit:
        fault += f" Check that {quoted(layout.person.name)} spells each ID alike at every visit."
    return InputError(fault)


def _doubtful_start(cohort: Cohort, settings: ChangeSettings) -> list[Finding]:
    """Warn if the first visit may be a screening or a code, and not the baseline."""
    if not cohort.places or settings.chosen or settings.order:
        return []
    first, sizes = next(iter(cohort.places)), list(map(len, cohort.places.values()))
    time = elapsed(first)
    if time and time.number < 0:
        why = "which is negative"
    elif 2 * sizes[0] < max(sizes):
        why = "which fewer than half of the people have"
    else:
        return []
    fix = "Name the visits with --before and --after to confirm it, or to start from another."
    return [warning(f"Every visit was compared with {quoted(first)}, {why}. {fix}")]


def _method(tables: dict[str, pl.DataFrame], settings: ChangeSettings, falling: list[str]) -> str:
    change = tables["change"]
    scores, firsts, later = (
        listing(change[name].unique(maintain_order=True)) for name in ("score", "before", "after")
    )
    text = (
        f"Change in {scores} was the score at each later visit ({later}) less that at the first "
        f"({firsts}), in the people who had both; nothing was imputed. Intervals are 95% paired t "
        "intervals; clustering was not modelled. The standardised response mean is the mean change "
        "over its SD, and the effect size is the mean change over the same people's first SD."
    )
    if settings.important is not None:
        down = f" (a fall being an improvement in {listing(falling)})" if falling else ""
        text += f" A change of {settings.important:g} or more counted as important{down}."
    if "pareto" in tables:
        text += (
            " Pairs of complete EQ-5D states were given Paretian classes, with no problems at both "
            "visits as a class of its own, and a probability of superiority for each dimension "
            f"({profiles.CITATION}). Transitions count everyone who answered that dimension twice."
        )
    return text
