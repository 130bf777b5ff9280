"""From a trial's utilities to its tables, with a methods paragraph that states every choice."""

from functools import partial

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.qaly import showing
from hscore.scorers.qaly.area import REASONS, Areas, areas
from hscore.scorers.qaly.arms import differences, reference_arm
from hscore.scorers.qaly.columns import ROLES
from hscore.scorers.qaly.methods import method, period
from hscore.scorers.qaly.settings import QalySettings
from hscore.scorers.qaly.timeline import Timeline, timeline_of
from hscore.scorers.qaly.trial import Trial, read_trial
from hscore.scorers.studies.cells import NO_GROUP, Codes
from hscore.scorers.studies.groups import Means, cross_count, left_out_table, uneven_loss

TABLES = ("people", "arms", "means", "curves", "left_out")
_MOST_CURVE_POINTS = 25


def analysis(settings: QalySettings) -> Analysis:
    return Analysis(
        ROLES, TABLES, partial(_study, settings), other_names=list(settings.at.values())
    )


def _study(settings: QalySettings, survey: Survey, advance: Advance) -> Result:
    trial = read_trial(survey, settings)
    advance(0.7)
    timeline = timeline_of(trial, settings)
    found = areas(timeline, settings)
    advance(0.9)
    arms = trial.arm.names.to_list()
    reference = reference_arm(arms, _labelled(survey, trial, settings.reference))
    group = np.where(trial.arm.codes < 0, len(arms), trial.arm.codes)
    names = [*arms, NO_GROUP if arms else "all"][: int(max(group.max() + 1, len(arms)))]
    counts = cross_count(group, found.reason, (len(names), len(REASONS) + 1))
    if not counts[:, 0].any():
        raise InputError(f"Nobody has a QALY. {_why(counts, timeline)}")
    tables = {"people": _people(trial, found)}
    if len(arms) > 1:
        tables["arms"] = differences(found, trial.arm.codes, arms, reference)
    tables["means"] = _means(found, timeline, group, names)
    tables["curves"] = _curves(found, timeline, group, names)
    tables["left_out"] = left_out_table("arm", names, REASONS, counts)
    used = int(np.bincount(timeline.row[found.reason[timeline.person] == 0]).astype(bool).sum())
    span = period(timeline.horizon, trial.clock.unit)
    return result_of(
        survey,
        tables,
        Counts(rows=trial.rows, scored=used, missing=trial.rows - used),
        method(settings, trial, timeline, tables),
        findings=[
            *trial.findings,
            *trial.clock.findings,
            *timeline.findings,
            *uneven_loss(names, counts, "the QALYs"),
            *_findings(counts, found, trial, timeline, settings),
            *_arm_findings(trial, tables.get("arms"), settings),
        ],
        brief=showing.brief(tables, span),
        sections=list(showing.sections(tables, span, trial.clock.unit, found.qaly, group)),
        unlisted=["people"],
        columns=trial.columns,
    )


def _labelled(survey: Survey, trial: Trial, arm: str | None) -> str | None:
    """Let --reference take an arm's code as well as its value label."""
    labels = survey.rows.value_labels.get(trial.columns.get("arm", ""), {})
    return next((name for code, name in labels.items() if code_key(code) == code_key(arm)), arm)


def _people(trial: Trial, found: Areas) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "person": trial.ids,
            "arm": pl.Series([None, *trial.arm.names], dtype=pl.String).gather(trial.arm.codes + 1),
            "baseline": found.baseline,
            "qaly": found.qaly,
            "qaly_note": pl.Series([None, *REASONS]).gather(found.reason),
        },
        nan_to_null=True,
    )


def _means(found: Areas, timeline: Timeline, group: Codes, names: list[str]) -> pl.DataFrame:
    used = found.reason == 0
    qalys = Means.of(found.qaly[used], group[used], len(names))
    died = used & (timeline.death <= timeline.horizon + 1e-9)
    columns = {
        "arm": names,
        "n": qalys.n,
        "deaths": np.bincount(group[died], minlength=len(names)),
        "baseline": Means.of(found.baseline[used], group[used], len(names)).mean,
        "qaly": qalys.mean,
        "sd": qalys.sd,
    }
    return pl.DataFrame(columns | qalys.limits, nan_to_null=True)


def _curves(found: Areas, timeline: Timeline, group: Codes, names: list[str]) -> pl.DataFrame:
    """Give the mean utility over time of the people who have a QALY."""
    horizon, schedule, used = timeline.horizon, timeline.schedule, found.reason == 0
    times = np.linspace(0, horizon, 9)
    if schedule is not None and (schedule < horizon).sum() < _MOST_CURVE_POINTS:
        times = np.append(schedule[schedule < horizon - 1e-7], horizon)
    parts = []
    for time in times.tolist():
        utility = found.lines.utility_at(time, horizon, len(group))
        means = Means.of(utility[used], group[used], len(names))
        columns = {"arm": names, "years": [time] * len(names), "n": means.n, "utility": means.mean}
        parts.append(pl.DataFrame(columns | means.limits, nan_to_null=True))
    return pl.concat(parts).sort(pl.col("arm").cast(pl.Enum(names)), maintain_order=True)


def _why(counts: Codes, timeline: Timeline) -> str:
    """Word the reasons for leaving people out, and what would bring them in."""
    totals = dict(zip(REASONS, counts.sum(axis=0)[1:].tolist(), strict=True))
    text = f"Left out: {listing(f'{why} ({n:,})' for why, n in totals.items() if n)}."
    if totals["missed visit"]:
        text += " --missing interpolate bridges missed visits."
    if totals["ends early"]:
        text += (
            f" The horizon is {timeline.horizon:.4g} years and the latest visit is at "
            f"{timeline.time.max():.4g}: shorten --horizon, or hold the last utility to it with "
            "--missing carry."
        )
    return text


def _findings(
    counts: Codes, found: Areas, trial: Trial, timeline: Timeline, settings: QalySettings
) -> list[Finding]:
    used, findings = found.reason == 0, []
    if timeline.dies[used].all() and not timeline.dies.all():
        findings.append(warning(f"Only people who died have a QALY. {_why(counts, timeline)}"))
    elif 2 * used.sum() < len(used):
        findings.append(warning(f"Most people have no QALY. {_why(counts, timeline)}"))
    discount = (
        f"{100 * settings.rate:g}% a year, {settings.discounting}" if settings.rate else "none"
    )
    death = f"; death: {settings.death}" if "death" in trial.columns else ""
    findings.append(notice(f"Missed visits: {settings.missing}{death}; discounting: {discount}."))
    if trial.clock.dated and settings.time_unit:
        findings.append(notice("--time-unit was not needed: the times are dates."))
    return findings


def _arm_findings(trial: Trial, arms: pl.DataFrame | None, settings: QalySettings) -> list[Finding]:
    if arms is None:
        lack = "only one arm" if "arm" in trial.columns else "no arm column (--map arm=COLUMN)"
        return [notice(f"Nothing was compared: there is {lack}.")]
    findings, reference = [], arms["reference"][0]
    if settings.reference is None and code_key(reference) != "control":
        findings.append(
            notice(f"The reference is {quoted(reference)}, the first in order: see --reference.")
        )
    if armless := int((trial.arm.codes < 0).sum()):
        findings.append(
            warning(f"The arm is empty for {counted(armless, 'ID')}, left out of the comparison.")
        )
    if arms["se"].has_nulls():
        findings.append(
            warning(
                "A difference or its interval is empty: an arm has too few people with a QALY, "
                "or baseline utility does not vary within the arms."
            )
        )
    return findings
