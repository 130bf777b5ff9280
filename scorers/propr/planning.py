"""Plan PROPr for one table: from whatever measures it has, by way of thetas, to the score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Level
from hscore.scorers.engine.scoring.checks import Foreknown
from hscore.scorers.engine.scoring.plan import Check, Field, Plan, Score, invalid_mark
from hscore.scorers.engine.telling.findings import warning
from hscore.scorers.propr import forms, model, other_forms, standard_errors
from hscore.scorers.propr.conversions import ByPattern, Estimate, conversion_of
from hscore.scorers.propr.describing import Description
from hscore.scorers.propr.doubtful_thetas import DoubtfulThetas
from hscore.scorers.propr.flipping import find_flipped, flip
from hscore.scorers.propr.forms import THETA
from hscore.scorers.propr.labelling import LabelledCodes
from hscore.scorers.propr.measures import Measure, find_measures, held
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import scale_in_name
from hscore.scorers.propr.reversal import ReversalCheck
from hscore.scorers.propr.scale_checks import scale_checks
from hscore.scorers.propr.settings import Settings
from hscore.scorers.propr.side_checks import InvalidBeside

_AT_END = 0.0005  # rounded coefficients leave the ends a little off 0 and 1
_NEVER = pl.lit(False)


class Planner:
    def __init__(self, settings: Settings, survey: Survey) -> None:
        self._settings = settings
        self._survey = survey
        self._measures = self._find_measures()
        self._check_options()
        self._conversions = {d: conversion_of(d, m, settings) for d, m in self._measures.items()}
        self._fields = [field for domain in self._measures for field in self._fields_of(domain)]
        self._flipped = find_flipped(survey, self._conversions, settings.reverse)
        if settings.predict_cognition:
            (item,) = forms.items_of("pain_intensity")
            source = survey.require(["pain_intensity"])["pain_intensity"]
            rating = Level(item.lowest, item.highest, "a rating", takes_labels=False)
            self._fields.append(Field("pain_intensity", source, rating, pl.col("to_predict")))
        self._errors = None
        if settings.se:
            self._errors = standard_errors.StandardErrors(
                survey, self._conversions, settings.function
            )
            self._fields += self._errors.fields

    def plan(self) -> Plan:
        guessed = [
            domain
            for domain, measure in self._measures.items()
            if self._settings.scale not in ("theta", "t")
            and domain not in self._settings.forms
            and (source := measure.sources.get(domain))
            and source.position is not None
            and not scale_in_name(source.name)
        ]
        description = Description(self._settings, self._measures, self._flipped)
        findings = list(other_forms.unused_items(self._survey, self._measures, self._settings))
        findings += map(warning, self._settings.function.doubts)
        remarks = self._errors.remarks() if self._errors else {}
        if self._settings.predict_cognition:
            remarks["predicted: cognition"] = pl.col("predicted")
        return Plan(
            fields=self._fields,
            compute=self._compute,
            scores=list(self._scores()),
            note="propr_note",
            main="propr",
            tables=description.tables(),
            method=description.method(),
            decimals=3,
            checks=[
                *self._checks(guessed),
                Foreknown([f for f in findings if f.level == "warning"]),
            ],
            notices=[
                *description.notices(guessed),
                *(finding.text for finding in findings if finding.level == "notice"),
            ],
            remarks=remarks,
            counts={
                f"Rows whose {domain} was scored with items left out": own.left_items_out()
                for domain, own in self._conversions.items()
                if isinstance(own, ByPattern)
            },
        )

    def _find_measures(self) -> dict[str, Measure]:
        survey, settings = self._survey, self._settings
        predicting = settings.predict_cognition
        wanted = [*DOMAINS, "anxiety"] if predicting else list(DOMAINS)
        other_forms.refuse_promis_16(survey, wanted, settings)
        # Anxiety is no part of PROPr, but gets its T-score when an option asks for it.
        anxiety_items = held(survey, (i.role for i in settings.calibration.get("anxiety", ())))
        also = (
            ["anxiety"] if not predicting and (anxiety_items or "anxiety" in settings.forms) else []
        )
        measures = find_measures(survey, [*wanted, *also], settings)
        absent = [d for d in wanted if d not in measures and not (predicting and d == "cognition")]
        if absent:
            hint = ""
            if absent == ["cognition"]:
                hint = "If it was not measured, as in plain PROMIS-29, add --predict-cognition."
            scales = {settings.scale, *(measure.scale for measure in measures.values())}
            if "items" in scales:
                absent = [i for d in absent for i in forms.item_lists(d)[settings.form_of(d)]]
            raise survey.lacking(absent, hint)
        return measures

    def _check_options(self) -> None:
        settings, scales = self._settings, {d: m.scale for d, m in self._measures.items()}
        if settings.own_tables and not {"raw", "items"} & set(scales.values()):
            raise UsageError(
                "--t-table is for sums or items. Drop it or, if the columns hold sums, add "
                "--scale raw."
            )
        for domain in settings.forms:
            if scales.get(domain) not in ("raw", "items"):
                raise UsageError(
                    f"--form is for sums or items, and this run reads none for {domain}. Drop it, "
                    f"or name the column of sums {domain}_raw."
                )
        if settings.calibration and "pattern" not in scales.values():
            items = (item.role for own in settings.calibration.values() for item in own)
            raise InputError(
                f"No item of --item-parameters was read. They are {listing(items)}. Name their "
                f"columns with --map ITEM=COLUMN. {self._survey.describe()}"
            )
        other_forms.refuse_named_forms(self._measures, settings)

    def _fields_of(self, domain: str) -> list[Field]:
        fields = self._conversions[domain].fields()
        if not self._settings.predict_cognition:
            return [replace(f, needed=_NEVER) for f in fields] if domain == "anxiety" else fields
        when = {"cognition": ~pl.col("predicted"), "anxiety": pl.col("to_predict")}.get(domain)
        if when is None:
            return fields
        return [
            replace(f, needed=when if f.needed is None else when & f.needed, marks_invalid=True)
            for f in fields
        ]

    def _checks(self, guessed: Sequence[str]) -> Iterator[Check]:
        survey, measures = self._survey, self._measures
        yield from scale_checks(measures, guessed, survey.options.na)
        yield DoubtfulThetas(survey, measures)
        yield other_forms.LongerSums(other_forms.assumed_sums(measures, self._settings))
        if any(conversion.is_coded for conversion in self._conversions.values()):
            labels = LabelledCodes(survey, self._fields)
            yield ReversalCheck(self._conversions, self._flipped, labels, survey.visit)
        if self._errors:
            yield from self._errors.checks()
        beside = self._errors.fields if self._errors else []
        beside = [*beside, *(field for field in self._fields if field.needed is _NEVER)]
        yield InvalidBeside(beside, survey.options.strict)

    def _compute(self, values: pl.DataFrame) -> pl.DataFrame:
        values = flip(values, [field for field in self._fields if field.role in self._flipped])
        estimates = {domain: own.estimate(values) for domain, own in self._conversions.items()}
        added = {column.name: column for one in estimates.values() for column in one.added}
        if self._errors:  # from what was measured, so a predicted cognition leaves it empty
            added["propr_se"] = self._errors.compute(values, estimates)
        thetas = {domain: estimate.theta for domain, estimate in estimates.items()}
        if self._settings.predict_cognition:
            nothing = pl.Series(dtype=pl.Float64).clear(len(values))
            measured = estimates.get("cognition", Estimate(nothing)).theta
            thetas["cognition"], flags = self._fill_cognition(values, measured, thetas)
            added |= flags
            measured_t = added.get("cognition_t", nothing)
            added["cognition_t"] = measured_t.fill_null(model.t_from_theta(thetas["cognition"]))
        utilities = self._settings.function.utilities(thetas)
        return values.hstack([*(own.alias(name) for name, own in added.items()), *utilities])

    def _fill_cognition(
        self, values: pl.DataFrame, measured: pl.Series, thetas: dict[str, pl.Series]
    ) -> tuple[pl.Series, dict[str, pl.Series]]:
        to_predict = measured.is_null()
        for role in self._measures["cognition"].sources if "cognition" in self._measures else ():
            to_predict &= ~values[invalid_mark(role)]
        prediction = model.predict_cognition({**thetas, "pain_intensity": values["pain_intensity"]})
        flags = {"to_predict": to_predict, "predicted": to_predict & prediction.is_not_null()}
        return prediction.zip_with(to_predict, measured), flags

    def _scores(self) -> Iterator[Score]:
        """List the outputs. A form's floor and ceiling are its lowest and highest answers."""
        possible = {domain: own.t_scores for domain, own in self._conversions.items()}
        if "cognition" not in possible and any(own.is_coded for own in self._conversions.values()):
            usual = forms.built_in_table("cognition", forms.usual_form("cognition"))
            possible["cognition"] = usual.t_scores
        by_domain, ends = [], {}
        for domain in (*DOMAINS, "anxiety"):
            thetas = [THETA.low, THETA.high]
            better = forms.higher_is_better(domain)
            if (t_scores := possible.get(domain)) is not None:
                by_domain.append(Score.spanning(f"{domain}_t", t_scores, better))
                thetas = model.theta_from_t(t_scores.gather([0, -1])).to_list()
            if isinstance(self._conversions.get(domain), ByPattern):
                by_domain.append(Score(f"{domain}_se", best=0, worst=model.t_units()))
            ends[domain] = tuple(thetas[::-1] if better else thetas)
        main, *parts = _utility_scores(self._settings.function, **ends)
        yield from (main, *([standard_errors.SCORE] if self._errors else []), *parts, *by_domain)


@lru_cache(maxsize=16)
def _utility_scores(function: model.ScoringFunction, **ends: Sequence[float]) -> list[Score]:
    """Take each domain's best and worst theta. Files and visits mostly share them."""
    thetas = {domain: pl.Series(own, dtype=pl.Float64) for domain, own in ends.items()}
    return [Score(pair.name, pair[0], pair[1], _AT_END) for pair in function.utilities(thetas)]
