"""Read the standard gambles, and choose those that count."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError, UsageError, require_choice, require_range
from hscore.scorers._wording import listing, near_names, quoted
from hscore.scorers.engine.matching.roles import Role, normalise
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.reading.kinds import Number, Text
from hscore.scorers.engine.tables.records import Column, read_records, refuse_rows
from hscore.scorers.propr_fit.domains import THETA, Ends, with_domains_named

# The technical report's rules.
USUAL_MINUTES = 15
_TENTH_OF_SCALE = 0.1
_MOST_REVERSALS = 2
_LEAST_UNDERSTANDING = 2

_HAIR = 1e-9  # 0.8 - 0.7 is a tenth, though floats make it more
_ANCHORS = {"dead": "dead", "death": "dead", "allworst": "all_worst", "pits": "all_worst"}
_KINDS = {"level": "level", "corner": "corner", **_ANCHORS}


@dataclass(frozen=True)
class _Utility(Number):
    @property
    def expected(self) -> str:
        return "a utility on the scale from 0 to 1 (give a code for no answer to --na)"


COLUMNS = (
    Column(Role("person", ("person_id",), fallbacks=("id", "respondent", "participant")), Text()),
    Column(Role("anchor"), Text("dead or all_worst")),
    Column(Role("kind", fallbacks=("type",)), Text("level, corner, dead or all_worst")),
    Column(Role("domain"), Text(), may_be_empty=True),
    Column(Role("theta"), THETA, may_be_empty=True),
    # A gamble can end a step outside 0 to 1. Far outside is a missing code or another scale.
    Column(Role("utility"), _Utility(-0.99, 1.99), may_be_empty=True),
    Column(Role("minutes", ("duration_minutes",)), Number(0, 1e6), optional=True),
    Column(Role("understanding"), Number(1, 6, "a rating"), optional=True),
)


@dataclass(frozen=True)
class Choices:
    """What the report's sensitivity analyses vary. The defaults are its base case."""

    min_minutes: float | None = None
    trim: float = 0.05
    out_of_range: str = "clip"
    selective: bool = False
    corners: str = "all"

    def __post_init__(self) -> None:
        require_range("--min-minutes", self.min_minutes or 0, 0, 10_000)
        if not 0 <= self.trim < 0.5:
            raise UsageError(
                f"--trim takes the share to drop from each end, from 0 to below 0.5, not "
                f"{self.trim:g}. The report's 10% trimming is 0.05."
            )
        require_choice("--out-of-range", self.out_of_range, ("clip", "drop"))
        require_choice("--corners", self.corners, ("all", "others"))

    @property
    def least_minutes(self) -> float:
        return USUAL_MINUTES if self.min_minutes is None else self.min_minutes


def read_valuations(survey: Survey, ends: Mapping[str, Ends]) -> pl.DataFrame:
    """Give the rows by role, each with the `best` and `worst` theta of its domain."""
    records = with_domains_named(read_records(survey, COLUMNS))
    records = _with_words(_with_words(records, "anchor", _ANCHORS), "kind", _KINDS)
    for fact in ("anchor", "minutes", "understanding"):
        first = pl.col(fact).drop_nulls().first().over("person")
        fault = f"{fact} differs from an earlier row of the same person. Give each person one."
        refuse_rows(records, pl.col(fact) != first, fault)
        records = records.with_columns(first)
    kind = pl.col("kind")
    refuse_rows(
        records,
        kind == pl.col("anchor"),
        "kind and anchor are both {kind}. The anchor is the one of dead and all_worst that the "
        "person ranked lowest, and the other is valued against it. Correct one, or delete the row.",
    )
    records = records.with_columns(
        pl.when(kind.is_in(["level", "corner"])).then("domain").alias("domain"),
        pl.when(kind == "level").then("theta").alias("theta"),
    )
    records = _with_ends(records, ends)
    refuse_rows(
        records,
        ~pl.struct("person", "kind", "domain", "theta").is_first_distinct(),
        "the person has already valued this state. Keep one valuation.",
    )
    return records


def _with_words(records: pl.DataFrame, role: str, words: Mapping[str, str]) -> pl.DataFrame:
    known = {text: words.get(normalise(text)) for text in records[role].unique()}
    meant = pl.col(role).replace_strict(known, return_dtype=pl.String)
    expected = listing(dict.fromkeys(words.values()))
    refuse_rows(records, meant.is_null(), f'{role} is "{{{role}}}"; expected one of {expected}.')
    return records.with_columns(meant)


def _with_ends(records: pl.DataFrame, ends: Mapping[str, Ends]) -> pl.DataFrame:
    kind, domain, theta = pl.col("kind"), pl.col("domain"), pl.col("theta")
    lacks_domain = kind.is_in(["level", "corner"]) & domain.is_null()
    refuse_rows(records, lacks_domain, "a {kind} needs a domain. Fill it in.")
    refuse_rows(records, (kind == "level") & theta.is_null(), "a level needs a theta. Fill it in.")
    for row, name in records.filter(~domain.is_in(list(ends)))["row", "domain"].head(1).rows():
        raise InputError(
            f"Row {row:,}: the best and worst thetas of the domain {quoted(name)} are unknown."
            f"{near_names(name, ends)} Correct the name, or give them in --ends FILE."
        )
    records = records.with_columns(
        domain.replace_strict(
            {name: own[at] for name, own in ends.items()}, default=None, return_dtype=pl.Float64
        ).alias(end)
        for at, end in enumerate(Ends._fields)
    )
    refuse_rows(
        records,
        (theta - pl.col("best")) * (theta - pl.col("worst")) > 0,
        'theta is {theta:g}, outside the ends of "{domain}", {best:g} and {worst:g}. Correct it, '
        "or give the study's own ends in --ends FILE.",
    )
    return records


def exclusions(records: pl.DataFrame, choices: Choices) -> pl.Series:
    """Give the reason for which each row is left out, or null."""
    utility, theta, is_level = pl.col("utility"), pl.col("theta"), pl.col("kind") == "level"
    least, clipped = choices.least_minutes, utility.clip(0, 1)
    reasons = {
        "the utility is empty": utility.is_null(),
        f"the person took under {least:g} minutes": pl.col("minutes") < least,
    }
    if choices.selective:
        # Within a person's domain, from the best level to the worst.
        rise = (
            clipped.forward_fill()
            .diff()
            .over("person", "kind", "domain", order_by=(theta - pl.col("best")).abs())
        )
        reversals = (is_level & (rise > _TENTH_OF_SCALE + _HAIR)).alias("reversal")
        records = records.with_columns(reversals)
        span = (clipped.max() - clipped.min()).over("person")
        reasons |= {
            "the person was inconsistent": pl.col("reversal").sum().over("person")
            > _MOST_REVERSALS,
            "the person used under a tenth of the scale": span < _TENTH_OF_SCALE - _HAIR,
            "the person did not understand": pl.col("understanding") < _LEAST_UNDERSTANDING,
        }
    reasons["the best and worst levels are fixed"] = (theta == pl.col("best")) | (
        theta == pl.col("worst")
    )
    if choices.out_of_range == "drop":
        reasons["the utility is outside 0 to 1"] = utility != clipped
    if choices.corners == "others":
        valued_domain = is_level.any().over("person", "domain")
        reasons["the person also valued the corner's domain"] = (
            pl.col("kind") == "corner"
        ) & valued_domain
    first = pl.coalesce(pl.when(holds).then(pl.lit(reason)) for reason, holds in reasons.items())
    return records.select(reason=first).to_series()
