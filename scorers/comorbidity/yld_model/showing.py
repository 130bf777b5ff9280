"""Years lived with disability as tables and charts for people."""

from collections.abc import Iterator, Sequence

import polars as pl

from hscore.scorers._wording import shorten
from hscore.scorers.comorbidity.yld_model.ages import NO_END, band_name
from hscore.scorers.comorbidity.yld_model.strata import Strata
from hscore.scorers.comorbidity.yld_model.tables import ALL, Burden
from hscore.scorers.engine.telling.exhibits import Brief, Chart, Grid, Mark, Note, Section
from hscore.scorers.engine.telling.formats import ABSENT, percent

_PER = 100_000
_HEADS = {
    "yld": "YLD",
    "crude_rate": "per 100,000",
    "standardised_rate": "standardised, per 100,000",
    "rate": "per 100,000",
}
_MOST_BRIEF, _MOST_BARS, _MOST_ROWS, _MOST_STRATA = 15, 25, 400, 8


def brief(result: Burden, strata: Strata) -> Brief:
    measures = _measures(result.totals)
    groups = [_groups_grid(result, strata, intervals=1)] if _measures(result.groups) else []
    if not measures:
        return [*(groups or [_strata_grid(result, strata)]), _correction(result)]
    ranked = _ranked(result.totals, measures[0])
    shown = pl.concat([ranked.head(-1).head(_MOST_BRIEF), ranked.tail(1)])
    names = [shorten(name, 60) for name in shown["cause"]]
    causes = _grid("cause", names, shown, measures, intervals=1, strong=len(shown) - 1)
    rest = len(ranked) - len(shown)
    more = [Note(f"{rest:,} smaller causes are in --tables and --report.")] if rest else []
    return [causes, *more, *groups, _correction(result)]


def sections(result: Burden, strata: Strata) -> Iterator[Section]:
    if measures := _measures(result.totals):
        ranking = _ranking(_ranked(result.totals, measures[0]), measures)
        yield Section("Causes, ranked", [*ranking, _correction(result)])
    else:
        for own in result.causes.filter(pl.col("stratum") < _MOST_STRATA).partition_by("stratum"):
            name = strata.facts["name"][own["stratum"][0]]
            yield Section(f"Causes, ranked: {name}", _ranking(_ranked(own, "rate"), ["rate"]))
    if _measures(result.groups):
        cut = _cut(result.groups["stratum"].n_unique())
        yield Section("All causes, by group", [_groups_grid(result, strata, intervals=3), *cut])
    if len(strata.facts) > 1:
        parts: list[Chart | Grid] = [*_age_chart(result, strata), _strata_grid(result, strata)]
        yield Section("All causes, by stratum", [*parts, *_cut(len(strata.facts))])
    if len(result.states) > len(result.causes) and "crude_rate" in measures:
        yield Section("The largest states", [_states_grid(result, measures[0])])


def _measures(table: pl.DataFrame) -> list[str]:
    return [name for name in _HEADS if name in table.columns and table[name].count()]


def _ranked(table: pl.DataFrame, measure: str) -> pl.DataFrame:
    return table.sort(pl.col("cause") == ALL, -pl.col(measure), maintain_order=True)


def _scaled(table: pl.DataFrame, measure: str) -> list[pl.Series]:
    scale = 1 if measure == "yld" else _PER
    return [table[f"{measure}{end}"] * scale for end in ("", "_lower", "_upper")]


def _figure(value: float | None) -> str:
    if value is None:
        return ABSENT
    return f"{value:,.0f}" if value >= 100 or not value else f"{value:.{1 if value >= 1 else 3}f}"


def _interval(lower: float | None, upper: float | None) -> str:
    return ABSENT if lower is None else f"{_figure(lower)} to {_figure(upper)}"


def _grid(
    head: str,
    names: Sequence[str],
    table: pl.DataFrame,
    measures: Sequence[str],
    intervals: int,
    strong: int | None = None,
) -> Grid:
    """Show these measures, and the limits of the first `intervals` of them."""
    heads, columns = [head], [names]
    for at, measure in enumerate(measures):
        value, lower, upper = _scaled(table, measure)
        is_short = intervals == 1 and measure == "standardised_rate" and at
        heads.append("std." if is_short else _HEADS[measure])
        columns.append(list(map(_figure, value)))
        if at < intervals and lower.count():
            heads.append("95% interval")
            columns.append(list(map(_interval, lower, upper)))
    return Grid(heads, list(zip(*columns, strict=True))[:_MOST_ROWS], strong=strong)


def _cut(rows: int) -> list[Note]:
    return [Note(f"The first {_MOST_ROWS} of {rows:,} are shown.")] if rows > _MOST_ROWS else []


def _ranking(ranked: pl.DataFrame, measures: Sequence[str]) -> list[Chart | Grid | Note]:
    causes = ranked.filter(pl.col("cause") != ALL)
    largest = causes.head(_MOST_BARS)
    value, lower, upper = (column.to_list() for column in _scaled(largest, measures[0]))
    unit, label = _axis(measures[0], max(value))
    has_limits = lower[0] is not None
    limits = [[end / unit for end in ends] if has_limits else [] for ends in (lower, upper)]
    bars = Mark("bars", [one / unit for one in value], lower=limits[0], upper=limits[1])
    label += " (lines: 95% intervals)" * has_limits
    chart = Chart("Causes, ranked", [bars], label, rows=largest["cause"].to_list())
    shown = pl.concat([causes.head(_MOST_ROWS - 1), ranked.filter(cause=ALL)])
    strong = len(shown) - 1 if len(ranked) > len(causes) else None
    grid = _grid("cause", shown["cause"].to_list(), shown, measures, 3, strong)
    return [chart, grid, *_cut(len(ranked))]


def _axis(measure: str, largest: float) -> tuple[float, str]:
    if measure != "yld":
        return 1, f"YLD {_HEADS[measure]}".replace("YLD standardised,", "standardised YLD")
    if largest >= 2e6:
        return 1e6, "YLD, millions"
    return (1e3, "YLD, thousands") if largest >= 2e4 else (1, "YLD")


def _correction(result: Burden) -> Note:
    strata = result.strata.filter(pl.col("rate") > 0)
    ratios = strata["rate_unadjusted"] / strata["rate"]
    if "yld" in strata.columns and strata["yld"].sum():
        ratios = pl.Series([ratios.dot(strata["yld"])]) / strata["yld"].sum()
    lowered = sorted((1 - 1 / ratios).to_list()) or [0]
    by = " to ".join(dict.fromkeys(map(percent, (lowered[0], lowered[-1]))))
    return Note(f"The correction for comorbidity lowers all causes together by {by}.")


def _strata_grid(result: Burden, strata: Strata) -> Grid:
    table = result.strata.head(_MOST_ROWS)
    names = strata.facts["name"].gather(table["stratum"]).to_list()
    return _grid("stratum, all causes", names, table, _measures(table), intervals=3)


def _groups_grid(result: Burden, strata: Strata, intervals: int) -> Grid:
    table = result.groups.filter(cause=ALL).head(_MOST_ROWS)
    labels = {name: strata.labels[name].gather(table["stratum"]) for name in strata.group_columns}
    if "age_from" in labels:
        bands = zip(labels.pop("age_from"), labels.pop("age_to").fill_null(NO_END), strict=True)
        labels["ages"] = pl.Series([band_name(*band) for band in bands])
    names = [", ".join(cells) for cells in zip(*labels.values(), strict=True)]
    return _grid(", ".join(labels), names, table, _measures(table), intervals)


def _age_chart(result: Burden, strata: Strata) -> list[Chart]:
    """Draw a line for each sex and group, if there are few and they have ages."""
    facts = strata.facts.hstack(result.strata.select("rate", "rate_lower", "rate_upper"))
    bands = sorted(set(facts["age_from", "age_to"].drop_nulls().rows()))
    line = pl.col("name").str.replace(r"(, )?[^,]*$", "").alias("line")
    lines = facts.with_columns(line).sort("line", "age_from").partition_by("line")
    if len(bands) < 2 or len(lines) > _MOST_STRATA:
        return []
    marks = []
    for colour, own in enumerate(lines):
        shift = (colour - (len(lines) - 1) / 2) * 0.06
        x = [bands.index(band) + shift for band in own["age_from", "age_to"].rows()]
        y, lower, upper = (column.drop_nulls().to_list() for column in _scaled(own, "rate"))
        marks.append(Mark("dots", x, y, lower, upper, label=own["line"][0], colour=colour))
    every = len(bands) // 25 + 1
    ticks = ["" if at % every else band_name(*band) for at, band in enumerate(bands)]
    return [Chart("Rates by age", marks, "age", "YLD per 100,000", ticks=ticks, y_range=(0, None))]


def _states_grid(result: Burden, measure: str) -> Grid:
    value = pl.col("yld") if measure == "yld" else pl.col("rate") * _PER
    states = result.states.group_by("cause", "state", maintain_order=True).agg(value=value.sum())
    states = states.with_columns(share=(pl.col("value") / pl.col("value").sum()).fill_nan(None))
    largest = states.sort(-pl.col("value"), maintain_order=True).head(_MOST_BRIEF)
    rows = [(cause, state, _figure(v), percent(share)) for cause, state, v, share in largest.rows()]
    return Grid(("cause", "state", _HEADS[measure], "share"), rows, left=(0, 1))
