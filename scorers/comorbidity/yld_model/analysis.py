"""From a table of prevalences to years lived with disability."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl
from threadpoolctl import threadpool_limits

from hscore import coefficients
from hscore.scorers._errors import InputError, require_choice, require_range
from hscore.scorers._wording import counted, quoted
from hscore.scorers.comorbidity.sampling import check_seed
from hscore.scorers.comorbidity.yld_model import showing, standardising
from hscore.scorers.comorbidity.yld_model.columns import ROLES, keyed, read_prevalences, respelt
from hscore.scorers.comorbidity.yld_model.distributions import (
    Part,
    Splitter,
    name_key,
    quoting,
    read_severity,
)
from hscore.scorers.comorbidity.yld_model.drawing import Drawer
from hscore.scorers.comorbidity.yld_model.estimation import Model, arranged
from hscore.scorers.comorbidity.yld_model.standardising import STANDARDS, multipliers
from hscore.scorers.comorbidity.yld_model.strata import Strata, stratify
from hscore.scorers.comorbidity.yld_model.tables import Burden, burden
from hscore.scorers.engine.analysis import Advance, Analysis, result_of
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.tables.records import refuse_rows
from hscore.scorers.engine.telling.account import Counts, Result
from hscore.scorers.engine.telling.findings import Finding, notice, warning

MOST_DRAWS = 1_000_000
MOST_DRAWN_VALUES = 10_000_000  # states times draws, which are held at once
MOST_LISTED_ROWS = 50_000
_ENOUGH_DRAWS = 100  # for an estimate not to fall outside its limits by chance
_VARIES = pl.any_horizontal(pl.col("^.*_spread$") > 0)


@dataclass(frozen=True)
class YldSettings:
    per: int | None = None
    by: Sequence[str] = ()
    severity: AnyFrame | None = None
    sequelae: str = "exclusive"
    standard: str | None = None
    draws: int = 1000
    seed: int = 1

    def __post_init__(self) -> None:
        if self.per is not None:
            require_range("--per", self.per, 1, 10**9)
        require_choice("--sequelae", self.sequelae, ("exclusive", "independent"))
        require_choice("--standard", self.standard, list(STANDARDS))
        require_range("--draws", self.draws, 0, MOST_DRAWS)
        check_seed(self.seed)


def analysis(settings: YldSettings) -> Analysis:
    names = ["causes", "states", "totals", *(["group_totals"] if settings.by else [])]
    study = partial(_study, settings, read_severity(settings.severity))
    return Analysis(ROLES, names, study, decimals=9, other_names=settings.by)


def _study(
    settings: YldSettings, severity: dict[str, list[Part]], survey: Survey, advance: Advance
) -> Result:
    findings: list[Finding] = []
    records, strata = _read(settings, survey, findings.append)
    splitter = Splitter(severity)
    sequelae = arranged(keyed(splitter.split(records), "state", fold).with_row_index("order"))
    findings += splitter.findings()
    draws = settings.draws if sequelae.select(_VARIES.any()).item() else 0
    result = _estimate(settings, sequelae, strata, draws, advance)
    sources, ages = splitter.sources(), ""
    if settings.standard:
        ages = standardising.describe(strata.facts, settings.standard, findings.append)
        sources.append(coefficients.load("standard-populations"))
    findings += _about_strata(settings, records, strata, ages)
    findings += [*_about_draws(settings, sequelae, draws), *_about_skew(result.totals, draws)]
    tables = {
        "causes": strata.labelled(result.causes),
        "states": strata.labelled(result.states),
        "totals": result.totals,
    }
    if settings.by:
        tables["group_totals"] = strata.labelled(result.groups, only_groups=True)
    return result_of(
        survey,
        tables,
        Counts(rows=len(records), scored=len(records)),
        _method(settings, draws, ages),
        findings=findings,
        sources=sources,
        brief=showing.brief(result, strata),
        sections=list(showing.sections(result, strata)),
        unlisted=[name for name, table in tables.items() if len(table) > MOST_LISTED_ROWS],
    )


def _read(
    settings: YldSettings, survey: Survey, tell: Callable[[Finding], None]
) -> tuple[pl.DataFrame, Strata]:
    by = list(dict.fromkeys(survey.column(name, "--by") for name in settings.by))
    records = respelt(read_prevalences(survey, settings.per, by, tell), "cause", name_key)
    records = keyed(records, "state", fold)
    records, strata = stratify(survey, records, by, tell)
    cause = ("stratum", "cause_key")
    refuse_rows(
        records.with_columns(total=pl.col("prevalence").sum().over(cause)),
        pl.col("total") > 1 + 1e-9,
        'the states of "{cause}" total {total:.10g} in its stratum, which is more than everybody. '
        "Give each state's own prevalence, and --per 100 if they are percentages.",
    )
    several = records.filter(pl.len().over(cause) > 1, pl.col("weight") > 0)
    weights = several.group_by(cause).agg(pl.len(), pl.n_unique("weight"))
    if len(weights) and (weights["len"] > 1).all() and (weights["weight"] == 1).all():
        column = survey.columns_found["state"]
        text = (
            f"The states of each cause all have one weight. If {quoted(column)} holds places, not "
            "health states, name it with --by."
        )
        tell(warning(text, flags=["--by", column]))
    return records, strata


def _estimate(
    settings: YldSettings, sequelae: pl.DataFrame, strata: Strata, draws: int, advance: Advance
) -> Burden:
    most = MOST_DRAWN_VALUES // sequelae["slot"].n_unique()
    if draws > most:
        raise InputError(
            f"States times draws is past the limit of {MOST_DRAWN_VALUES:,}. Lower --draws.",
            ["--draws", str(most)],
        )
    overall, in_group = multipliers(strata.facts, settings.standard, bool(settings.by))
    model = Model(sequelae, overall, in_group, settings.sequelae == "independent")
    with threadpool_limits(1):  # or BLAS would sum in an order that depends on its threads
        estimates, limits = model.estimates(), None
        if draws:
            drawer = Drawer(sequelae, strata.facts["name"].to_list(), draws, settings.seed)
            limits = model.limits(drawer, draws, advance)
    return burden(sequelae, strata, estimates, limits)


def _about_strata(
    settings: YldSettings, records: pl.DataFrame, strata: Strata, ages: str
) -> Iterator[Finding]:
    count = len(strata.facts)
    present = records.group_by("cause", maintain_order=True).agg(pl.n_unique("stratum"))
    if len(partial := present.filter(pl.col("stratum") < count)["cause"]):
        yield notice(
            f"Some strata have no row for {counted(len(partial), 'cause')}",
            quoting(partial),
            ". It counts as 0 there.",
        )
    if not strata.facts["population"].count():
        rest = ", and strata cannot be totalled" if count > 1 else ""
        yield notice(f"With no population, there are rates but no YLD{rest}.")
    if settings.standard:
        yield notice(f"Standardised to the {STANDARDS[settings.standard]} population, ages {ages}.")
    elif strata.facts["age_from"].n_unique() > 1:
        yield notice("For age-standardised rates, add --standard who or --standard europe.")


def _about_draws(settings: YldSettings, sequelae: pl.DataFrame, draws: int) -> Iterator[Finding]:
    if not draws:
        reason = "No figure has limits, so" if settings.draws else "--draws 0:"
        yield notice(f"{reason} there are no intervals.")
        return
    yield notice(f"Intervals are from {counted(draws, 'draw')} with seed {settings.seed}.")
    counting = sequelae.sort("order").filter(pl.col("weight") > 0)
    for figure in ("prevalence", "share", "weight"):
        own = counting.filter("is_split") if figure == "share" else counting
        fixed = own.filter(pl.col(f"{figure}_lower").is_null())
        if len(fixed):
            causes = fixed["cause"].unique(maintain_order=True)
            which = [f"Some {figure}s of {counted(len(causes), 'cause')}", quoting(causes)]
            subject = [f"The {figure}s"] if len(fixed) == len(counting) else which
            yield notice(*subject, " have no limits, so the intervals leave out their error.")
    stuck = counting.filter(pl.col("prevalence") == 0, pl.col("prevalence_upper") > 0)["row"]
    if len(stuck):
        rows = counted(stuck.n_unique(), "row")
        yield notice(f"A prevalence of 0 stays 0 in every draw, whatever its upper limit ({rows}).")


def _about_skew(totals: pl.DataFrame, draws: int) -> Iterator[Finding]:
    inside = pl.col("crude_rate").is_between("crude_rate_lower", "crude_rate_upper")
    if draws >= _ENOUGH_DRAWS and len(outside := totals.filter(~inside)["cause"]):
        yield warning(
            f"The estimate lies outside its interval in {counted(len(outside), 'total')}",
            quoting(outside),
            ". Skewed draws do not average to their figure, and over many rows that gap outgrows "
            "their spread. Do not quote those intervals: merge strata for steadier prevalences.",
        )


def _method(settings: YldSettings, draws: int, ages: str) -> str:
    states = "mutually exclusive" if settings.sequelae == "exclusive" else "independent too"
    method = (
        "Years lived with disability are prevalence times disability weight, corrected for "
        "comorbidity: a person's weights combine as 1 - product(1 - w), and each state takes a "
        "share in proportion to its weight. The mean over people was computed exactly, taking "
        f"causes as independent within a stratum and a cause's states as {states}."
    )
    if settings.severity is not None:
        method += " Severity distributions were supplied by the user."
    if settings.standard:
        name = STANDARDS[settings.standard]
        method += f" Rates were directly standardised to the {name} population, for ages {ages}."
    if draws:
        method += (
            f" The 95% intervals are percentiles of {draws:,} logit-normal draws (seed "
            f"{settings.seed}) of each prevalence, severity share and weight that had limits, with "
            "one draw of a health state's weight for all strata and causes."
        )
    return method
