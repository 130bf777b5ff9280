"""Plan `propr_se`: where each domain's standard error comes from, and what can be wrong with it."""

import re
from collections.abc import Mapping
from functools import partial

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.roles import Role, normalise, tokens
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.checks import NUMBER, Telltale
from hscore.scorers.engine.scoring.plan import Answers, Check, Field, Score
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.propr import model
from hscore.scorers.propr.conversions import Conversion, Estimate
from hscore.scorers.propr.forms import T_ERROR, THETA_ERROR
from hscore.scorers.propr.model import DOMAINS, ScoringFunction
from hscore.scorers.propr.names import domain_in_title, domain_role, scale_in_name

SCORE = Score("propr_se", best=0, worst=0.25)
_ERROR_WORDS = "se|sem|stderr|stderror|standarderror|serror"
_LEAST_T_ERROR = 0.8  # a whole item bank gives about 1


def error_role(domain: str) -> Role:
    return Role(
        f"{domain}_se", matches=partial(_is_error_of, domain, {*domain_role(domain).aliases})
    )


def _is_error_of(domain: str, names: set[str], column: str) -> bool:
    """Know `sleep_se`, `se_slp`, `sleep_t_se` and REDCap's `promis_..._std_error`."""
    rest = _without_error_word(column)
    if rest is None:
        return False
    is_redcap = "promis" in rest and domain_in_title(rest) == domain
    return is_redcap or bool({normalise(rest), normalise(rest) + "t"} & names)


def _without_error_word(column: str) -> str | None:
    words = re.sub(r"\b(std|standard|s) (?=err)", r"\1", " ".join(tokens(column)))
    rest, found = re.subn(rf"\b(?:{_ERROR_WORDS})\b", "", words)
    return rest if found else None


def names_an_error(column: str) -> bool:
    return _without_error_word(column) is not None


class StandardErrors:
    def __init__(
        self, survey: Survey, conversions: Mapping[str, Conversion], function: ScoringFunction
    ) -> None:
        from hscore.scorers.propr.uncertainty import ScoreDeviation

        if "cognition" not in conversions:
            raise InputError(
                "--se needs cognition to be measured, as a prediction has no standard error. "
                "Drop --se."
            )
        self._deviation = ScoreDeviation(function)
        read = [d for d in DOMAINS if not conversions[d].gives_errors or f"{d}_se" in survey.given]
        for domain in read:
            if conversions[domain].scale == "pattern":
                raise InputError(
                    f"--item-parameters gives the standard error of {domain}. "
                    f"Drop the --map or --set of {domain}_se."
                )
        fix = "--se needs each score's standard error, on that score's scale."
        if any(conversions[domain].scale in ("raw", "items") for domain in read):
            fix += " For sums, a column se in --t-table will do."
        sources = survey.require([f"{domain}_se" for domain in read], fix)
        self._fields = {}
        for domain, (role, source) in zip(read, sources.items(), strict=True):
            scale = scale_in_name(source.name) or conversions[domain].scale
            kind = THETA_ERROR if scale == "theta" else T_ERROR
            self._fields[domain] = Field(role, source, kind, needed=pl.lit(False))
        self.fields = list(self._fields.values())

    def compute(self, values: pl.DataFrame, estimates: Mapping[str, Estimate]) -> pl.Series:
        errors = {d: one.error for d, one in estimates.items() if one.error is not None}
        for domain, field in self._fields.items():
            errors[domain] = values[field.role] / (model.t_units() if field.kind is T_ERROR else 1)
        thetas = {domain: estimate.theta for domain, estimate in estimates.items()}
        return self._deviation.of(thetas, errors).alias(SCORE.name)

    def remarks(self) -> dict[str, pl.Expr]:
        """A gap in an error empties `propr_se` alone, so the row still counts as scored."""
        return {
            f"no standard error: {domain}": pl.col(field.role).is_null()
            & pl.col("propr").is_not_null()
            for domain, field in self._fields.items()
        }

    def checks(self) -> list[Check]:
        of_thetas = [field.role for field in self.fields if field.kind is THETA_ERROR]
        return [
            Telltale(
                of_thetas,
                NUMBER.is_between(THETA_ERROR.high, T_ERROR.high) & (NUMBER != 9),
                "standard errors on the T scale, beside thetas",
                "If so, give their columns names that end in _t_se.",
            ),
            _TooSmallForT([field.role for field in self.fields if field.kind is T_ERROR]),
        ]


class _TooSmallForT(Check):
    def __init__(self, roles: list[str]) -> None:
        self._largest = dict.fromkeys(roles, 0.0)

    def observe(self, answers: Answers) -> None:
        for role, largest in self._largest.items():
            if largest < _LEAST_T_ERROR:
                self._largest[role] = max(largest, answers.values.select(pl.max(role)).item() or 0)

    def conclude(self, answered_rows: int) -> list[Finding]:
        small = [role for role, largest in self._largest.items() if 0 < largest < _LEAST_T_ERROR]
        if not small:
            return []
        return [
            warning(
                f"{listing(small)}: always below {_LEAST_T_ERROR}, which is too small for a "
                "T-score's standard error, so propr_se may be a tenth of what it should be. "
                "Those of thetas need names that end in _theta_se."
            )
        ]
