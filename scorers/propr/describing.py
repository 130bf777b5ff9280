"""Say how a table was scored: the notices, the sentences for a paper, and the tables to cite."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hscore import coefficients
from hscore.scorers._wording import listing
from hscore.scorers.propr import forms, model
from hscore.scorers.propr.measures import Measure
from hscore.scorers.propr.other_forms import assumed_sums
from hscore.scorers.propr.settings import Settings

_SCALE_NAMES = {
    "theta": "thetas",
    "t": "T-scores",
    "raw": "raw sums",
    "items": "item answers",
    "pattern": "item answers",
}


@dataclass(frozen=True)
class Description:
    settings: Settings
    measures: Mapping[str, Measure]
    flipped: Sequence[str]

    def notices(self, guessed: Sequence[str]) -> Iterator[str]:
        settings = self.settings
        if self._has_own_function():
            yield "Function: the user's own (--function). These are not published PROPr scores."
        basis = "their values" if guessed else "their names"
        chosen = f", going by {basis}" if settings.scale == "auto" else ""
        yield f"Scale: the columns were read as {self._scales()}{chosen}."
        if assumed := assumed_sums(self.measures, settings):
            yield (
                "Form: the sums were taken for those of the PROMIS-29+2 forms "
                f"({self._forms(assumed)}). For a longer form, give --form or --t-table."
            )
        if stated := [domain for domain in settings.forms if domain in self.measures]:
            yield f"Form: {self._forms(stated)}, as --form says."
        if settings.own_tables and (built_in := self._by_built_in_table()):
            yield f"--t-table lacks {listing(built_in)}: the built-in tables were used."
        if by_pattern := self._on("pattern"):
            yield f"Scored by response pattern: {self._item_counts(by_pattern)}."
        if passed := [d for d in settings.calibration if d in self.measures.keys() - by_pattern]:
            yield f"--item-parameters was not used for {listing(passed)}: no item was read."
        if self.flipped:
            yield f"Reversed: {listing(self.flipped, 30)}."
        if settings.se:
            yield "propr_se is unofficial. It takes the domains' errors as independent and normal."

    def method(self) -> str:
        return " ".join(self._sentences())

    def tables(self) -> list[coefficients.Table]:
        settings = self.settings
        names = [
            name
            for domain in self._by_built_in_table()
            for name in forms.table_names(domain, settings.form_of(domain), settings.se)
        ]
        names += ["propr-cognition"] if settings.predict_cognition else []
        return [*settings.function.tables, *map(coefficients.load, dict.fromkeys(names))]

    def _sentences(self) -> Iterator[str]:
        settings = self.settings
        if self._has_own_function():
            yield (
                f"Utilities were computed from PROMIS {self._scales()} with the user's own "
                "function, of PROPr's form. They are not published PROPr scores."
            )
        else:
            yield f"PROPr scores were computed from PROMIS {self._scales()}."
        if self._on("raw", "items"):
            tables = "the study's own" if settings.own_tables else "the PROMIS-29+2"
            longer = [
                d for d in self._by_built_in_table() if settings.form_of(d) != forms.usual_form(d)
            ]
            but = f", or those of the longer forms ({self._forms(longer)})" if longer else ""
            yield f"Sums of complete forms were turned into T-scores by {tables} tables{but}."
        if by_pattern := self._on("pattern"):
            yield (
                f"The answers for {listing(by_pattern)} were scored by response pattern (graded "
                "response model, expected a posteriori, standard normal prior) with the study's "
                "item parameters, leaving skipped items out."
            )
        if self.flipped:
            yield f"The coding of {listing(self.flipped, 30)} was reversed first."
        if settings.predict_cognition:
            yield "Cognition, where not measured, was predicted from the other domains."
        if settings.se:
            yield (
                "The standard error, which is unofficial, is the score's exact SD under "
                "independent normal errors in the seven thetas."
            )

    def _has_own_function(self) -> bool:
        return self.settings.function is not model.published()

    def _on(self, *scales: str) -> list[str]:
        return [domain for domain, measure in self.measures.items() if measure.scale in scales]

    def _by_built_in_table(self) -> list[str]:
        return [d for d in self._on("raw", "items") if d not in self.settings.own_tables]

    def _scales(self) -> str:
        by_scale = defaultdict(list)
        for domain, measure in self.measures.items():
            by_scale[_SCALE_NAMES[measure.scale]].append(domain)
        if len(by_scale) == 1:
            return next(iter(by_scale))
        return " and ".join(f"{name} ({listing(domains)})" for name, domains in by_scale.items())

    def _forms(self, domains: Sequence[str]) -> str:
        by_form = defaultdict(list)
        for domain in domains:
            by_form[self.settings.form_of(domain)].append(domain)
        return "; ".join(f"the {f[:-1]}-item {f} for {listing(own)}" for f, own in by_form.items())

    def _item_counts(self, domains: Sequence[str]) -> str:
        return ", ".join(
            f"{d} ({len(self.measures[d].sources)} of {len(self.settings.calibration[d])} items)"
            for d in domains
        )
