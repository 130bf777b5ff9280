"""From the cells that measure a domain to its theta: directly, by a sum table, or by pattern."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers.engine.reading.kinds import Whole
from hscore.scorers.engine.scoring.plan import Field, invalid_mark
from hscore.scorers.propr import forms, model
from hscore.scorers.propr.answers import ItemAnswer
from hscore.scorers.propr.forms import T_SCORE, THETA
from hscore.scorers.propr.measures import Measure, total
from hscore.scorers.propr.settings import Settings


class Estimate(NamedTuple):
    theta: pl.Series
    error: pl.Series | None = None  # on the theta scale
    added: Sequence[pl.Series] = ()  # named columns, for the output or for the notes


class Conversion:
    """Takes a theta or a T-score as it is. The other ways build on this one."""

    t_scores: pl.Series | None = None  # those that it can give, in order, if it adds them
    gives_errors = False
    is_coded = False  # it reads answers or their sum, which may be stored backwards

    def __init__(self, domain: str, measure: Measure, settings: Settings) -> None:
        self.domain = domain
        self.scale, self.sources = measure

    def fields(self) -> list[Field]:
        kind = THETA if self.scale == "theta" else T_SCORE
        return [Field(self.domain, self.sources[self.domain], kind)]

    def estimate(self, values: pl.DataFrame) -> Estimate:
        measured = values[self.domain]
        return Estimate(measured if self.scale == "theta" else model.theta_from_t(measured))

    def combine(self, values: pl.DataFrame, roles: Sequence[str]) -> pl.Series:
        """Measure the domain by some of its roles only, on any rising scale."""
        return total(values, roles)


class BySum(Conversion):
    is_coded = True

    def __init__(self, domain: str, measure: Measure, settings: Settings) -> None:
        super().__init__(domain, measure, settings)
        form = settings.form_of(domain)
        self._table = table = settings.own_tables.get(domain) or forms.built_in_table(domain, form)
        self._with_errors = settings.se
        self.t_scores, self.gives_errors = table.t_scores, table.errors is not None
        lowest, highest = forms.sum_range(domain, form)
        if self.scale == "items" and (table.lowest, table.highest) != (lowest, highest):
            raise InputError(
                f"--t-table has the sums {table.lowest} to {table.highest} for {domain}, but its "
                f"PROMIS-29+2 items give {lowest} to {highest}. For another form, sum its items "
                f"into a column {domain}_raw, and add --scale raw."
            )

    def fields(self) -> list[Field]:
        if self.scale == "raw":
            kind = Whole(self._table.lowest, self._table.highest, "a sum")
            return [Field(self.domain, self.sources[self.domain], kind)]
        return [
            Field(item, source, ItemAnswer.to(item, self.domain), missing_as=self.domain)
            for item, source in self.sources.items()
        ]

    def estimate(self, values: pl.DataFrame) -> Estimate:
        lowest, t_scores, errors = self._table
        rows = total(values, list(self.sources)) - lowest
        t_score, error = t_scores.gather(rows).alias(f"{self.domain}_t"), None
        if self._with_errors and errors is not None:
            error = errors.gather(rows) / model.t_units()
        return Estimate(model.theta_from_t(t_score), error, [t_score])


class ByPattern(Conversion):
    """A skipped item is left out. An invalid one leaves the domain without a score."""

    is_coded = gives_errors = True

    def __init__(self, domain: str, measure: Measure, settings: Settings) -> None:
        from hscore.scorers.propr.patterns import PatternScorer

        super().__init__(domain, measure, settings)
        self._items = [item for item in settings.calibration[domain] if item.role in self.sources]
        self._scorer = PatternScorer(self._items)
        self._unanswered = f"{domain}:unanswered"
        ends = pl.DataFrame({item.role: [1, item.highest] for item in self._items})
        self.t_scores = model.t_from_theta(self._scorer.score(ends.cast(pl.Int16))["theta"])

    def fields(self) -> list[Field]:
        return [
            Field(
                item.role,
                self.sources[item.role],
                ItemAnswer.to(item.role, self.domain, item.highest),
                needed=pl.col(self._unanswered) | pl.col(invalid_mark(item.role)),
                missing_as=self.domain,
                marks_invalid=True,
            )
            for item in self._items
        ]

    def estimate(self, values: pl.DataFrame) -> Estimate:
        theta, error = self._scorer.score(values)
        unanswered = theta.is_null()
        for role in self.sources:
            if (invalid := values[invalid_mark(role)]).any():
                theta, error = theta.set(invalid, None), error.set(invalid, None)
                unanswered &= ~invalid
        added = {
            f"{self.domain}_t": model.t_from_theta(theta),
            f"{self.domain}_se": error * model.t_units(),
            self._unanswered: unanswered,
        }
        return Estimate(theta, error, [column.alias(name) for name, column in added.items()])

    def combine(self, values: pl.DataFrame, roles: Sequence[str]) -> pl.Series:
        return self._scorer.score(values.select(roles))["theta"]

    def left_items_out(self) -> pl.Expr:
        gaps = pl.any_horizontal(pl.col(role).is_null() for role in self.sources)
        return gaps & pl.col(f"{self.domain}_t").is_not_null()


def conversion_of(domain: str, measure: Measure, settings: Settings) -> Conversion:
    way = {"pattern": ByPattern, "items": BySum, "raw": BySum}.get(measure.scale, Conversion)
    return way(domain, measure, settings)
