"""Work out how a table measures each domain: as a theta, a T-score, a sum or items."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.propr import forms
from hscore.scorers.propr.forms import T_SCORE, THETA
from hscore.scorers.propr.names import scale_in_name


class Measure(NamedTuple):
    scale: str  # theta, t, raw or items; "" until the values have been seen
    sources: dict[str, Source]  # by role: the domain itself, or each of its items


def find_measures(survey: Survey, domains: Sequence[str], scale: str) -> dict[str, Measure]:
    """Give the domains that the table has, each with its scale."""
    found = {domain: _measure(survey, domain, scale) for domain in domains}
    measures = {domain: measure for domain, measure in found.items() if measure}
    if scale == "raw" and not any(measure.scale == "raw" for measure in measures.values()):
        # The flag must mean that the names are wrong.
        return {d: m._replace(scale="raw") if d in m.sources else m for d, m in measures.items()}
    return measures | _judge_by_values(survey, {d: m for d, m in measures.items() if not m.scale})


def _measure(survey: Survey, domain: str, scale: str) -> Measure | None:
    items = [item.item for item in forms.items_of(domain)]
    present = [item for item in items if survey.candidates(survey.roles[item])]
    columns = survey.candidates(survey.roles[domain])
    if domain not in survey.given and present:
        if scale == "items" or not columns or any(item in survey.given for item in items):
            return Measure("items", survey.require(items))
        if scale == "auto" and present == items:
            raise InputError(
                f"{domain} is here both as items and as {quoted(columns[0].name)}. Choose with "
                "--scale items, or --scale t, theta or raw."
            )
    if scale == "items" and domain not in survey.given:
        # Another form's score may stand in for the items, but only under a name that says so.
        columns = [source for source in columns if scale_in_name(source.name)]
    named_for_scale = [source for source in columns if scale_in_name(source.name) == scale]
    source = survey.only(domain, named_for_scale or columns, ", or with --scale")
    if source is None:
        return None
    named = scale_in_name(source.name) if source.position is not None else None
    if scale in ("theta", "t") and named != "raw":
        return Measure(scale, {domain: source})
    return Measure(named or ("raw" if scale == "raw" else ""), {domain: source})


def _judge_by_values(survey: Survey, unnamed: dict[str, Measure]) -> dict[str, Measure]:
    """Call each column theta or T by where most of its values lie; the ranges do not overlap."""
    leads = {}
    samples = survey.peek([measure.sources[domain] for domain, measure in unnamed.items()])
    for domain, sample in zip(unnamed, samples, strict=True):
        as_theta, as_t = (
            survey.reader(kind, domain).read(sample).values for kind in (THETA, T_SCORE)
        )
        leads[domain] = as_t.count() - as_theta.count()
    overall = sum(leads.values())
    return {
        domain: measure._replace(scale="t" if (leads[domain] or overall) > 0 else "theta")
        for domain, measure in unnamed.items()
    }


def total(values: pl.DataFrame, roles: Sequence[str]) -> pl.Series:
    """Sum columns. One gap empties the sum, as the tables hold for complete forms only."""
    return sum((values[role] for role in roles[1:]), values[roles[0]])
