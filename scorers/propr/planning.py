"""Plan PROPr for one table: from whatever measures it has, by way of thetas, to the score."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Level, Number, Whole
from hscore.scorers.engine.scoring.plan import Field, Plan, Score, invalid_mark
from hscore.scorers.propr import forms, model
from hscore.scorers.propr.forms import T_SCORE, THETA, SumTable
from hscore.scorers.propr.measures import Measure, find_measures, total
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import scale_in_name
from hscore.scorers.propr.reversal import ReversalCheck
from hscore.scorers.propr.scale_checks import scale_checks

_SCALE_NAMES = {"theta": "thetas", "t": "T-scores", "raw": "raw sums", "items": "item answers"}
_AT_END = 0.0005  # rounded coefficients leave the ends a little off 0 and 1


@dataclass(frozen=True)
class Settings:
    scale: str
    own_tables: Mapping[str, SumTable]
    reverse: Sequence[str]
    predict_cognition: bool


class Planner:
    def __init__(self, settings: Settings, survey: Survey) -> None:
        self._settings = settings
        self._survey = survey
        self._measures = self._find_measures()
        self._tables = {
            domain: self._sum_table(domain, measure)
            for domain, measure in self._measures.items()
            if measure.scale in ("raw", "items")
        }
        if settings.own_tables and not self._tables:
            raise UsageError("--t-table is for sums or items. Drop it, or add --scale raw.")
        self._fields = [field for domain in self._measures for field in self._fields_of(domain)]
        self._flipped = self._find_flipped()
        if settings.predict_cognition:
            self._fields = self._for_prediction(self._fields)

    def plan(self) -> Plan:
        predicting = self._settings.predict_cognition
        summed = {domain: list(self._measures[domain].sources) for domain in self._tables}
        guessed = [
            domain
            for domain, measure in self._measures.items()
            if self._settings.scale not in ("theta", "t")
            and (source := measure.sources.get(domain))
            and source.position is not None
            and not scale_in_name(source.name)
        ]
        names = ["propr-segments", "propr-constants"]
        names += ["promis29-t-scores"] if set(self._tables) - set(self._settings.own_tables) else []
        names += ["propr-cognition"] if predicting else []
        return Plan(
            fields=self._fields,
            compute=self._compute,
            scores=self._scores(),
            note="propr_note",
            main="propr",
            tables=[coefficients.load(name) for name in names],
            method=self._method(),
            decimals=3,
            checks=[
                *scale_checks(self._measures, guessed),
                *([ReversalCheck(summed, self._flipped)] if summed else []),
            ],
            notices=self._notices(guessed),
            remarks={"predicted: cognition": pl.col("predicted")} if predicting else {},
        )

    def _find_measures(self) -> dict[str, Measure]:
        scale, predicting = self._settings.scale, self._settings.predict_cognition
        wanted = [*DOMAINS, "anxiety"] if predicting else list(DOMAINS)
        measures = find_measures(self._survey, wanted, scale)
        absent = [d for d in wanted if d not in measures and not (predicting and d == "cognition")]
        if absent:
            hint = (
                "For plain PROMIS-29, add --predict-cognition." if absent == ["cognition"] else ""
            )
            if scale == "items" or any(measure.scale == "items" for measure in measures.values()):
                absent = [item.item for domain in absent for item in forms.items_of(domain)]
            raise self._survey.lacking(absent, hint)
        return measures

    def _sum_table(self, domain: str, measure: Measure) -> SumTable:
        table = self._settings.own_tables.get(domain) or forms.built_in_table(domain)
        lowest, highest = forms.sum_range(domain)
        if measure.scale == "items" and (table.lowest, table.highest) != (lowest, highest):
            raise InputError(
                f"--t-table has the sums {table.lowest} to {table.highest} for {domain}, but its "
                f"PROMIS-29+2 items give {lowest} to {highest}. For another form, sum its items "
                f"into a column {domain}_raw."
            )
        return table

    def _fields_of(self, domain: str) -> list[Field]:
        scale, sources = self._measures[domain]
        if scale == "items":
            return [
                Field(i.item, sources[i.item], Level(i.lowest, i.highest), missing_as=domain)
                for i in forms.items_of(domain)
            ]
        kind: Number = THETA if scale == "theta" else T_SCORE
        if scale == "raw":
            kind = Whole(self._tables[domain].lowest, self._tables[domain].highest, "a sum")
        return [Field(domain, sources[domain], kind)]

    def _find_flipped(self) -> list[str]:
        by_name: dict[str, list[str]] = defaultdict(list)
        for domain in self._tables:
            for role, source in self._measures[domain].sources.items():
                for name in {normalise(domain), normalise(role), normalise(source.name)}:
                    by_name[name].append(role)
        for name in self._settings.reverse:
            if normalise(name) not in by_name:
                roles = listing((r for d in self._tables for r in self._measures[d].sources), 30)
                raise UsageError(
                    f"--reverse: this run reads no item or sum called {quoted(name)}. "
                    + (f"It reads {roles}." if roles else "Thetas and T-scores cannot be reversed.")
                )
        flipped = (role for name in self._settings.reverse for role in by_name[normalise(name)])
        return list(dict.fromkeys(flipped))

    def _cognition_roles(self) -> list[str]:
        return list(self._measures["cognition"].sources) if "cognition" in self._measures else []

    def _for_prediction(self, fields: list[Field]) -> list[Field]:
        (item,) = forms.items_of("pain_intensity")
        source = self._survey.require(["pain_intensity"])["pain_intensity"]
        to_predict = pl.col("to_predict")
        result = []
        for field in fields:
            if field.role in self._cognition_roles():
                result.append(replace(field, needed=~pl.col("predicted"), marks_invalid=True))
            elif field.role in self._measures["anxiety"].sources:
                result.append(replace(field, needed=to_predict))
            else:
                result.append(field)
        rating = Level(item.lowest, item.highest, "a rating", takes_labels=False)
        return [*result, Field("pain_intensity", source, rating, needed=to_predict)]

    def _compute(self, values: pl.DataFrame) -> pl.DataFrame:
        for field in self._fields:
            if field.role in self._flipped:
                ends = int(field.kind.low + field.kind.high)
                values = values.with_columns(-pl.col(field.role) + ends)
        thetas, added = {}, {}
        for domain, (scale, sources) in self._measures.items():
            measured = total(values, list(sources))
            if domain in self._tables:
                measured = added[f"{domain}_t"] = self._tables[domain].look_up(measured)
            thetas[domain] = measured if scale == "theta" else model.theta_from_t(measured)
        if self._settings.predict_cognition:
            thetas["cognition"], flags = self._fill_cognition(values, thetas)
            added |= flags
            measured_t = added.get("cognition_t", pl.Series(dtype=pl.Float64).clear(len(values)))
            added["cognition_t"] = measured_t.fill_null(model.t_from_theta(thetas["cognition"]))
        return values.hstack(
            [*(own.alias(name) for name, own in added.items()), *model.utilities(thetas)]
        )

    def _fill_cognition(
        self, values: pl.DataFrame, thetas: Mapping[str, pl.Series]
    ) -> tuple[pl.Series, dict[str, pl.Series]]:
        measured = thetas.get("cognition", pl.Series(dtype=pl.Float64).clear(len(values)))
        to_predict = measured.is_null()
        for role in self._cognition_roles():
            to_predict &= ~values[invalid_mark(role)]
        prediction = model.predict_cognition({**thetas, "pain_intensity": values["pain_intensity"]})
        flags = {"to_predict": to_predict, "predicted": to_predict & prediction.is_not_null()}
        return prediction.zip_with(to_predict, measured), flags

    def _scores(self) -> list[Score]:
        """List the outputs. A short form's floor and ceiling are its lowest and highest sums."""
        t_scores, ends = [], {}
        for domain in (*DOMAINS, "anxiety"):
            thetas = pl.Series([THETA.low, THETA.high], dtype=pl.Float64)
            better = forms.higher_is_better(domain)
            table = self._tables.get(domain)
            if domain == "cognition" and self._tables and domain not in self._measures:
                table = forms.built_in_table(domain)
            if table:
                t_scores.append(Score.spanning(f"{domain}_t", table.t_scores, better))
                thetas = model.theta_from_t(table.t_scores.gather([0, -1]))
            ends[domain] = thetas.reverse() if better else thetas
        utilities = model.utilities(ends).to_dict().items()
        return [*(Score(name, pair[0], pair[1], _AT_END) for name, pair in utilities), *t_scores]

    def _scales(self) -> str:
        by_scale = defaultdict(list)
        for domain, measure in self._measures.items():
            by_scale[_SCALE_NAMES[measure.scale]].append(domain)
        if len(by_scale) == 1:
            return next(iter(by_scale))
        return " and ".join(f"{name} ({listing(domains)})" for name, domains in by_scale.items())

    def _notices(self, guessed: Sequence[str]) -> list[str]:
        basis = "their values" if guessed else "their names"
        chosen = f", going by {basis}" if self._settings.scale == "auto" else ""
        notices = [f"Scale: the columns were read as {self._scales()}{chosen}."]
        built_in = [domain for domain in self._tables if domain not in self._settings.own_tables]
        if self._settings.own_tables and built_in:
            notices.append(f"--t-table lacks {listing(built_in)}: the built-in tables were used.")
        if self._flipped:
            notices.append(f"Reversed: {listing(self._flipped, 30)}.")
        return notices

    def _method(self) -> str:
        sentences = [f"PROPr scores were computed from PROMIS {self._scales()}."]
        if self._tables:
            tables = "the study's own" if self._settings.own_tables else "the PROMIS-29+2"
            sentences.append(
                f"Sums of complete forms were turned into T-scores by {tables} tables."
            )
        if self._flipped:
            sentences.append(f"The coding of {listing(self._flipped, 30)} was reversed first.")
        if self._settings.predict_cognition:
            sentences.append("Cognition, where not measured, was predicted from the other domains.")
        return " ".join(sentences)
