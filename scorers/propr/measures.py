"""Work out how a table measures each domain: as a theta, a T-score, a sum or items."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.propr import forms
from hscore.scorers.propr.forms import T_SCORE, THETA
from hscore.scorers.propr.names import scale_in_name
from hscore.scorers.propr.settings import Settings


class Measure(NamedTuple):
    scale: str  # theta, t, raw, items or pattern; "" until the values have been seen
    sources: dict[str, Source]  # by role: the domain itself, or each of its items


def find_measures(survey: Survey, domains: Sequence[str], settings: Settings) -> dict[str, Measure]:
    """Give the domains that the table has, each with its scale."""
    scale = settings.scale
    found = {d: _by_pattern(survey, d, settings) or _measure(survey, d, settings) for d in domains}
    measures = {domain: measure for domain, measure in found.items() if measure}
    scales = {measure.scale for measure in measures.values()}
    if scale in ("theta", "t", "raw") and scale not in scales:
        # The flag must mean that the names are wrong.
        renamed = ("theta", "t", "") if scale != "raw" else scales - {"items", "pattern"}
        return {
            d: m._replace(scale=scale) if m.scale in renamed else m for d, m in measures.items()
        }
    return measures | _judge_by_values(survey, {d: m for d, m in measures.items() if not m.scale})


def held(survey: Survey, items: Iterable[str]) -> list[str]:
    """Give those of the items that have a column."""
    return [item for item in items if survey.candidates(survey.roles[item])]


def _by_pattern(survey: Survey, domain: str, settings: Settings) -> Measure | None:
    present = held(survey, (item.role for item in settings.calibration.get(domain, ())))
    if not present or domain in survey.given:
        return None
    if domain in settings.forms or domain in settings.own_tables:
        option = "--form" if domain in settings.forms else "--t-table"
        raise UsageError(f"{option} and --item-parameters both cover {domain}. Take it out of one.")
    return Measure("pattern", survey.require(present))


def _measure(survey: Survey, domain: str, settings: Settings) -> Measure | None:
    scale, items = settings.scale, forms.item_lists(domain)[settings.form_of(domain)]
    present = held(survey, items)
    columns = survey.candidates(survey.roles[domain])
    if domain in settings.forms and scale == "auto":
        # A form is for items or sums, so scores are a last resort.
        sums = [source for source in columns if scale_in_name(source.name) in ("raw", None)]
        columns = sums or ([] if present and domain not in survey.given else columns)
    if domain not in survey.given and present:
        if scale == "items" or not columns or any(item in survey.given for item in items):
            return Measure("items", survey.require(items, other_form(survey, domain, settings)))
        if scale == "auto" and present == items:
            raise InputError(
                f"{domain} is here both as items and as {quoted(columns[0].name)}. Choose with "
                f"--scale items, or --scale {scale_in_name(columns[0].name) or 't, theta or raw'}."
            )
    if scale == "items" and domain not in survey.given:
        # Another form's score may stand in for the items, but only under a name that says so.
        columns = [source for source in columns if scale_in_name(source.name)]
    # A message suggests the first, and a name that gives its scale is the likelier.
    columns.sort(key=lambda source: not scale_in_name(source.name))
    named_for_scale = [source for source in columns if scale_in_name(source.name) == scale]
    source = survey.only(domain, named_for_scale or columns, ", or with --scale")
    if source is None:
        return None
    named = scale_in_name(source.name) if source.position is not None else None
    if named is None and (scale == "raw" or (domain in settings.forms and scale == "auto")):
        named = "raw"
    if scale in ("theta", "t") and named != "raw":
        # Where the name and the flag disagree, the values decide.
        return Measure(scale if named in (None, scale) else "", {domain: source})
    return Measure(named or "", {domain: source})


def other_form(survey: Survey, domain: str, settings: Settings) -> str:
    """Say what to do if items are absent because the form is another one."""
    lists = forms.item_lists(domain)
    for form in (*forms.longer_forms(domain), forms.usual_form(domain)):
        if form != settings.form_of(domain) and held(survey, lists[form]) == lists[form]:
            return f"The file has all the items of --form {domain}={form}."
    return "If they were not asked, --item-parameters FILE scores the items that were."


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
