"""Turn the Scoring Service's row per instrument into a row per person and assessment."""

from collections.abc import Callable, Sequence

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.survey import Source, Survey, positions_of
from hscore.scorers.engine.reading.cells import as_text
from hscore.scorers.engine.scoring.plan import Instrument, Reshaped
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import domain_in_title

LONG_ROLES = (
    Role("person", ("pin",)),
    Role("assessment", ("assmnt", "assessment_name")),
    Role("instrument", ("inst", "instr", "instrument_name")),
    Role("theta"),
    Role("tscore"),
    Role("raw_score"),
    Role("se", ("standard_error",)),
)
_SCORE_ROLES = {"theta": "theta", "t": "tscore", "raw": "raw_score"}


def is_long(survey: Survey) -> bool:
    def has(role: str) -> bool:
        return bool(survey.candidates(survey.roles[role]))

    return has("person") and has("instrument") and (has("theta") or has("tscore"))


def widen(
    survey: Survey,
    keep: Sequence[str],
    scale: str,
    domains: Sequence[str],
    scorer: Callable[[str], Instrument],
    errors: bool,
) -> Reshaped:
    """Give the keys, the `keep` columns, and a column for each of `domains` that occurs."""
    if not survey.find("instrument"):
        raise survey.lacking(
            ["instrument"],
            "--long reads a row for each instrument (person, instrument, tscore) or for each "
            "answer (person, item, answer). If a row holds all of a person's answers, drop --long.",
        )
    scale = _choose_scale(survey, scale)
    score_role = _SCORE_ROLES[scale]
    sources = survey.require(["person", "instrument", score_role, *(["se"] * errors)])
    for role in ("assessment", *(["raw_score"] if "pain_intensity" in domains else [])):
        if source := survey.find(role):
            sources[role] = source
    if stray := [role for role in survey.given if role not in sources]:
        raise UsageError(
            f"--map and --set take {listing(sources)} for a long file, not {listing(stray)}."
        )
    keys = [role for role in ("person", "assessment") if role in sources]
    taken = {sources[key].position for key in keys}
    kept = {s.position: s for s in (survey.column(name, "--by or --weight") for name in keep)}
    extra = {f"kept {at}": source for at, source in kept.items() if at not in taken}
    rows, unknown = _with_domains(_read(survey, sources | extra), keys)
    present = [domain for domain in domains if (rows["domain"] == domain).any()]
    if "raw_score" not in sources and "pain_intensity" in present:
        present.remove("pain_intensity")
    wide = rows.group_by([f"{key} text" for key in keys], maintain_order=True).agg(
        *(pl.col(key).first() for key in keys),
        *(pl.col(name).drop_nulls().first() for name in extra),
        *(pl.col(name).drop_nulls().n_unique().alias(f"{name} kinds") for name in extra),
    )
    for name, source in extra.items():
        if (wide[f"{name} kinds"] > 1).any():
            raise InputError(
                f"{quoted(source.name)} varies within an assessment. Choose another column."
            )
    columns = {
        source.name: wide[role] for role, source in (sources | extra).items() if role in wide
    }
    for domain in present:
        role = "raw_score" if domain == "pain_intensity" else score_role
        name = domain if domain == "pain_intensity" else f"{domain}_{scale}"
        columns[name] = _domain_column(rows, wide, keys, domain, role)
        if errors and domain in DOMAINS:  # it is on the T scale, even beside a theta
            columns[f"{domain}_t_se"] = _domain_column(rows, wide, keys, domain, "se")
    notices = [f"{len(rows):,} long rows became {len(wide):,}, one for each person and assessment."]
    if unknown:
        notices.append(f"Instruments passed over: {listing(map(quoted, unknown), 6)}.")
    absent = [
        d
        for d in domains
        if d not in present and d not in ("cognition", "anxiety", "pain_intensity")
    ]
    if absent or not {"cognition", "anxiety"} & set(present):
        fix = "Export those rows too." if absent else "Add --predict-cognition."
        fault = f"No row's instrument is {listing(absent or ['cognition'])}, which PROPr needs."
        raise InputError(" ".join([fault, fix, *notices[1:]]))
    used = {role: source.name for role, source in sources.items()}
    return Reshaped(pl.DataFrame(columns), scorer(scale), used, notices)


def _choose_scale(survey: Survey, scale: str) -> str:
    if scale == "items":
        raise UsageError("A long file holds scores, not items. Drop --scale items.")
    if scale != "auto":
        return scale
    theta = survey.find("theta")
    if "tscore" in survey.given or theta is None:
        return "t"
    return "t" if survey.peek([theta])[0].is_empty() and survey.find("tscore") else "theta"


def _read(survey: Survey, sources: dict[str, Source]) -> pl.DataFrame:
    if any(source.position is None for source in sources.values()):
        raise UsageError("--set cannot be used with a long file. Add the column instead.")
    cells = pl.concat(survey.rows.select(positions_of(sources.values())))
    return pl.DataFrame({role: source.cells(cells) for role, source in sources.items()})


def _with_domains(rows: pl.DataFrame, keys: Sequence[str]) -> tuple[pl.DataFrame, list[str]]:
    rows = rows.with_columns(as_text(rows[key]).alias(f"{key} text") for key in keys)
    if rows["person text"].has_nulls():
        row = rows["person text"].is_null().arg_true()[0] + 1
        raise InputError(f"Row {row:,} names no person. Fill in the PIN, or delete the row.")
    titles = as_text(rows["instrument"])
    domains = {title: domain_in_title(title) for title in titles.drop_nulls().unique().sort()}
    rows = rows.with_columns(
        domain=titles.replace_strict(domains, default=None, return_dtype=pl.String)
    )
    return rows, [title for title, domain in domains.items() if domain is None]


def _domain_column(
    rows: pl.DataFrame, wide: pl.DataFrame, keys: Sequence[str], domain: str, role: str
) -> pl.Series:
    on = [f"{key} text" for key in keys]
    own = rows.filter(pl.col("domain") == domain).group_by(on).agg(pl.col(role).first(), pl.len())
    joined = wide.select(on).join(own, on=on, how="left", nulls_equal=True, maintain_order="left")
    # Words in a score's place make the row invalid, with a note and a warning that say why.
    cell = (
        pl.when(pl.col("len") > 1)
        .then(pl.lit("given twice"))
        .otherwise(pl.col(role).cast(pl.String))
    )
    return joined.select(cell).to_series()
