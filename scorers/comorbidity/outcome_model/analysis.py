"""Check the outcomes, estimate the weight by both approaches, and simulate its interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError, require_range
from hscore.scorers._wording import listing, quoted
from hscore.scorers.comorbidity.inputs import OUTCOME_COLUMNS, OUTCOME_ROLES
from hscore.scorers.comorbidity.outcome_model import showing
from hscore.scorers.comorbidity.sampling import INTERVAL_WIDTH_IN_SDS, Floats, check_seed, histogram
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.tables.records import check_limits, read_records, refuse_rows
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import notice

MOST_DRAWS = 1_000_000
MOST_DRAWN_VALUES = 500_000_000
CITATION = "Feng et al. 2018, doi:10.1186/s40249-018-0485-5"


@dataclass(frozen=True)
class OutcomeSettings:
    total: int | None = None
    draws: int = 5000
    seed: int = 1

    def __post_init__(self) -> None:
        require_range("--draws", self.draws, 0, MOST_DRAWS)
        check_seed(self.seed)
        if self.total is not None:
            require_range("--total", self.total, 1, 10**15)


def analysis(settings: OutcomeSettings) -> Analysis:
    return Analysis(OUTCOME_ROLES, ("estimates", "contributions"), partial(_study, settings))


def _study(settings: OutcomeSettings, survey: Survey, advance: Advance) -> Result:
    records = _checked(read_records(survey, OUTCOME_COLUMNS), settings)
    estimates, contributions, histograms, fixed_weights = [], [], [], []
    for (group,), own in records.group_by("group", maintain_order=True):
        if own["lower"].is_null().all():
            fixed_weights.append(str(group))
        simulated = _simulate(own.sort("outcome"), settings)
        for approach, estimate, without in _estimates(own):
            draws = simulated[approach]
            limits = np.quantile(draws, [0.5, 0.025, 0.975]).tolist() if len(draws) else [None] * 3
            estimates.append((group, approach, estimate, *limits))
            labels = {"group": pl.lit(group), "approach": pl.lit(approach)}
            change = pl.Series(100 * (estimate - without) / estimate) if estimate else None
            contributions.append(
                own.select(**labels, outcome="outcome", dw_without=pl.Series(without)).with_columns(
                    percent_change=pl.lit(change, dtype=pl.Float64)
                )
            )
            histograms.append(histogram(draws).with_columns(**labels))
    schema = {"group": pl.String, "approach": pl.String} | dict.fromkeys(
        ("estimate", "median", "lower", "upper"), pl.Float64
    )
    tables = pl.DataFrame(estimates, schema, orient="row"), pl.concat(contributions)
    return result_of(
        survey,
        {"estimates": tables[0], "contributions": tables[1]},
        Counts(rows=len(records), scored=len(records)),
        _method(settings),
        findings=map(notice, _notices(records, fixed_weights, settings)),
        brief=showing.brief(*tables),
        sections=list(showing.sections(*tables, pl.concat(histograms))),
    )


def _checked(records: pl.DataFrame, settings: OutcomeSettings) -> pl.DataFrame:
    group, total = pl.col("group"), pl.col("total")
    if records["group"].is_null().all():
        records = records.with_columns(group=pl.lit("all"))
    refuse_rows(records, group.is_null(), '"{outcome}" has no group. Fill it in on every row.')
    records = records.with_columns(pl.col("cases", "total").cast(pl.Int64))
    if settings.total is not None:
        fault = f"total is {{total}}, but --total is {settings.total}. Drop one of the two."
        refuse_rows(records, total != settings.total, fault)
        records = records.with_columns(total=pl.lit(settings.total, pl.Int64))
    if records["total"].is_null().all():
        raise InputError(
            "The number of cases in all is unknown. Add --total N or a total column, with the "
            "number of people who have the disease: outcomes overlap, so it is not their sum."
        )
    first_total = total.drop_nulls().first().over("group")
    refuse_rows(
        records, total != first_total, 'group "{group}" already has another total. Give it one.'
    )
    records = records.with_columns(first_total)
    refuse_rows(records, total.fill_null(0) == 0, 'group "{group}" needs a total above 0.')
    refuse_rows(
        records,
        pl.col("cases") > total,
        '"{outcome}" has {cases} cases, more than the total of {total}. Correct one of the two.',
    )
    refuse_rows(
        records,
        ~pl.struct(group, pl.col("outcome").str.to_lowercase()).is_first_distinct(),
        'the outcome "{outcome}" is repeated in its group. Merge the rows, or add a group column.',
    )
    refuse_rows(
        records,
        pl.col("outcome").str.contains(r"(?i)^((grand |sub)?totals?|sum)\W*$"),
        '"{outcome}" looks like a row of totals, which would count every outcome twice. Delete it.',
    )
    check_limits(records, "outcome")
    if len(records) * settings.draws > MOST_DRAWN_VALUES:
        raise InputError(
            f"Rows times draws is past the limit of {MOST_DRAWN_VALUES:,}. Lower --draws."
        )
    return records


def _estimates(own: pl.DataFrame) -> Iterator[tuple[str, float, Floats]]:
    """Give each approach's estimate, and the estimate without each outcome in turn."""
    burden = (own["cases"] / own["total"] * own["weight"]).to_numpy()
    yield "additive", float(burden.sum()), burden.sum() - burden
    before = np.cumprod(np.append(1, 1 - burden))
    after = np.cumprod(np.append(1, 1 - burden[::-1]))[::-1]
    yield "multiplicative", float(1 - before[-1]), 1 - before[:-1] * after[1:]


def _simulate(own: pl.DataFrame, settings: OutcomeSettings) -> dict[str, Floats]:
    # Each group starts from the seed, so its interval does not depend on the other groups.
    random = np.random.default_rng(settings.seed)
    log_sd = ((own["upper"] / own["lower"]).log() / INTERVAL_WIDTH_IN_SDS).fill_nan(None)
    own = own.with_columns(log_sd=log_sd.fill_null(strategy="mean").fill_null(0))
    additive, spared = np.zeros(settings.draws), np.ones(settings.draws)
    for cases, total, weight, spread in own.select("cases", "total", "weight", "log_sd").rows():
        varies = 0 < cases < total
        share = random.beta(cases, total - cases, settings.draws) if varies else cases / total
        burden = share * weight * random.lognormal(0, spread, settings.draws)
        additive += burden
        spared *= np.maximum(1 - burden, 0)  # a lognormal weight can pass 1
    return {"additive": additive, "multiplicative": 1 - spared}


def _notices(
    records: pl.DataFrame, fixed_weights: list[str], settings: OutcomeSettings
) -> list[str]:
    if not settings.draws:
        return ["--draws 0: there are no intervals."]
    notices = [f"Intervals are from {settings.draws:,} draws with seed {settings.seed}."]
    if fixed_weights:
        where = (
            f" in {listing(map(quoted, fixed_weights))}" if records["group"].n_unique() > 1 else ""
        )
        notices.append(
            f"No outcome{where} has limits, so only p varies and the intervals are too narrow."
        )
    borrowed = records.filter(pl.col("lower").is_null(), ~pl.col("group").is_in(fixed_weights))
    if len(borrowed):
        names = listing(borrowed["outcome"].unique(maintain_order=True))
        notices.append(f"Without limits, and so given their group's mean log-SD: {names}.")
    return notices


def _method(settings: OutcomeSettings) -> str:
    method = (
        "The disability weight was estimated from the frequency and weight of each outcome by the "
        f"additive and the multiplicative approach ({CITATION})."
    )
    if settings.draws:
        method += (
            f" The 95% intervals are percentiles of {settings.draws:,} simulations (seed "
            f"{settings.seed}), with beta-distributed frequencies and lognormal weights."
        )
    return method
