"""Fit the function under the user's choices, and again under each of the report's others."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.tables.records import roles_of
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import Cells, Finding, notice, warning
from hscore.scorers.propr_fit import showing
from hscore.scorers.propr_fit.domains import Ends, published_ends, read_ends
from hscore.scorers.propr_fit.estimation import FittedParts, estimate
from hscore.scorers.propr_fit.valuations import COLUMNS, Choices, exclusions, read_valuations

TABLES = ("knots", "segments", "constants")
CITATION = "Dewitt et al. 2018, doi:10.1177/0272989X18776637"
_FEW = 10  # valuations of a state
_LIKE_SECONDS = 300  # minutes, for a survey that takes about 30


def analysis(ends: AnyFrame | None, choices: Choices) -> Analysis:
    study = partial(_study, None if ends is None else read_ends(ends), choices)
    return Analysis(roles_of(COLUMNS), TABLES, study, unrounded=TABLES)


def _study(
    own_ends: Mapping[str, Ends] | None, choices: Choices, survey: Survey, advance: Advance
) -> Result:
    known = own_ends or published_ends()
    records = read_valuations(survey, known)
    if choices.min_minutes and not records["minutes"].count():
        raise InputError(
            "--min-minutes needs each person's time. Add a minutes column, or drop it."
        )
    valued = set(records["domain"])
    ends = {domain: own for domain, own in known.items() if domain in valued}
    if len(ends) < 2:
        raise InputError("A function needs two domains or more. Add the others' valuations.")
    reasons = exclusions(records, choices)
    used = records.filter(reasons.is_null())
    left_out = dict(reasons.drop_nulls().value_counts().sort("reason").rows())
    if used.is_empty():
        raise InputError(f"Every valuation is left out: {listing(left_out)}. Check those columns.")
    fitted = estimate(used, ends, choices.trim)
    findings = [*_doubts(records, fitted), *_notes(records, used, fitted, choices)]
    findings += [notice(f"Rows left out, as {why}: {n:,}.") for why, n in left_out.items()]
    if own_ends is None:
        findings.append(notice("With no --ends, the best and worst thetas are the published ones."))
    cases = {"as chosen": fitted, **dict(_other_cases(records, ends, choices))}
    return result_of(
        survey,
        {"knots": fitted.knots, "segments": fitted.segments(), "constants": fitted.constants()},
        Counts(len(records), len(used), len(records) - len(used)),
        _method(records, used, choices),
        findings=findings,
        sources=[coefficients.load("propr-segments"), coefficients.load("propr-constants")],
        brief=showing.brief(fitted),
        sections=list(showing.sections(fitted, cases)),
    )


def _other_cases(
    records: pl.DataFrame, ends: Mapping[str, Ends], choices: Choices
) -> Iterator[tuple[str, FittedParts | None]]:
    cases = {
        "--min-minutes 0": replace(choices, min_minutes=0),
        "--trim 0": replace(choices, trim=0),
        "--out-of-range drop": replace(choices, out_of_range="drop"),
        "--selective": replace(choices, selective=True),
        "--corners others": replace(choices, corners="others"),
    }
    for flags, other in cases.items():
        if other != choices and (records["minutes"].count() or "minutes" not in flags):
            used = records.filter(exclusions(records, other).is_null())
            try:
                yield flags, estimate(used, ends, other.trim)
            except InputError:
                yield flags, None


def _named(domains: list[str]) -> tuple[str, Cells]:
    return counted(len(domains), "domain"), Cells(f" ({listing(map(quoted, domains))})")


def _doubts(records: pl.DataFrame, fitted: FittedParts) -> Iterator[Finding]:
    domains = fitted.corners["domain"].to_list()
    if set(domains) != set(published_ends()):
        yield warning(
            f"The domains are not PROPr's seven ({listing(published_ends())}), so propr "
            "--function cannot score with this function."
        )
    inner = fitted.knots.with_columns(
        severity=(pl.col("theta") - pl.col("theta").filter(_is_best()).first()).abs().over("domain")
    ).drop_nulls("n")
    if bare := [domain for domain in domains if domain not in inner["domain"]]:
        yield warning(
            "No level was valued in ", *_named(bare), ", so the curve is a straight line."
        )
    trends = inner.group_by("domain", maintain_order=True).agg(
        pl.len(), trend=pl.cov("severity", "trimmed_mean")
    )
    if backwards := trends.filter(pl.col("len") > 2, pl.col("trend") < 0)["domain"].to_list():
        yield warning(
            "Worse levels were valued higher in ",
            *_named(backwards),
            ", so pooling flattened the curve. Check that utility is not a disutility, and the "
            "sign of theta.",
        )
    if records.select(pl.col("minutes").median() > _LIKE_SECONDS).item():
        yield warning("The minutes look like seconds. If they are, divide them by 60.")


def _is_best() -> pl.Expr:
    return pl.col("n").is_null() & (pl.col("disutility") == 0)


def _notes(
    records: pl.DataFrame, used: pl.DataFrame, fitted: FittedParts, choices: Choices
) -> Iterator[Finding]:
    people = used.unique("person")
    on_dead, everyone = len(people.filter(anchor="dead")), records["person"].n_unique()
    yield notice(
        f"{len(people):,} of {everyone:,} people count: {on_dead:,} anchored on dead and "
        f"{len(people) - on_dead:,} on the all-worst state."
    )
    if choices.least_minutes and (untimed := people["minutes"].null_count()):
        yield notice(f"{untimed:,} of them have no minutes, so the time limit did not apply.")
    if choices.selective and (unrated := people["understanding"].null_count()):
        yield notice(f"{unrated:,} of them did not rate their understanding, and were kept.")
    if clipped := len(used.filter(~pl.col("utility").is_between(0, 1))):
        yield notice(f"Utilities clipped to 0 or 1: {clipped:,}.")
    if few := (pl.concat([fitted.knots["n"], fitted.corners["n"]]) < _FEW).sum():
        yield notice(f"States with fewer than {_FEW} valuations: {few:,}.")
    if not fitted.interaction:
        yield notice("The corner values sum to 1, so the function is additive and C is 0.")


def _method(records: pl.DataFrame, used: pl.DataFrame, choices: Choices) -> str:
    steps = [
        f"A multiplicative utility function was estimated by the method of PROPr ({CITATION}) "
        f"from {len(used):,} standard gambles of {used['person'].n_unique():,} people."
    ]
    if choices.least_minutes and records["minutes"].count():
        steps.append(f"Those who took under {choices.least_minutes:g} minutes were left out.")
    if choices.selective:
        steps.append("The technical report's selective exclusions were applied.")
    outside = "clipped" if choices.out_of_range == "clip" else "dropped"
    means = f"dropped {100 * choices.trim:g}% from each end" if choices.trim else "were not trimmed"
    steps.append(
        f"Utilities outside 0 to 1 were {outside}, and means {means}. Each domain's means were "
        "made monotone by isotonic regression, and joined by straight lines."
    )
    if choices.corners == "others":
        steps.append("A corner value came only from those who had not valued its domain's levels.")
    return " ".join(steps)
