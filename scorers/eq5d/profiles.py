"""The descriptive tables of EQ-5D answers (Devlin, Parkin and Janssen 2020)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from hscore.scorers.engine.frames import Tables
from hscore.scorers.engine.telling import formats
from hscore.scorers.engine.telling.exhibits import Chart, Grid, Mark, Note, Section
from hscore.scorers.eq5d.dimensions import DIMENSIONS, all_states, state_code

NAMES = ("profile", "states", "diversity")

_STATES_SHOWN = 10
_MOST_CURVES = 8
_N = pl.col("n")
_DIVERSITY = pl.Schema(
    {"scope": pl.String, "n": pl.Int64}
    | dict.fromkeys(("shannon_h", "shannon_j", "density_index"), pl.Float64)
)


@dataclass(frozen=True)
class Profiles(Tables):
    profile: pl.DataFrame
    states: pl.DataFrame
    diversity: pl.DataFrame


def level_frequencies(levels: int) -> pl.Series:
    """Give each state's count of 1s, of 2s and so on, as one text such as `221`."""
    counts = (pl.sum_horizontal(pl.all() == level) for level in range(1, levels + 1))
    return all_states(levels).select(pl.concat_str(counts)).to_series()


def tabulate(
    levels: int, counts: Mapping[str, pl.DataFrame]
) -> tuple[dict[str, pl.DataFrame], list[Section]]:
    """Take each visit's count of every combination of answers, incomplete ones included."""
    nobody = pl.DataFrame(schema=dict.fromkeys((*DIMENSIONS, "n"), pl.Int64))
    visits = {name: _tables(levels, own) for name, own in (counts or {"": nobody}).items()}
    tables = {
        name: pl.concat(
            own[name].select(pl.lit(visit or None, pl.String).alias("visit"), pl.all())
            for visit, own in visits.items()
        )
        for name in NAMES
    }
    answered = {name: own for name, own in visits.items() if len(own.states)}
    return tables, [_commonest(answered), _spread(answered)] if answered else []


def _tables(levels: int, counts: pl.DataFrame) -> Profiles:
    complete = counts.drop_nulls()
    states = complete.select(state=state_code().cast(pl.String), n=_N, share=_N / _N.sum())
    states = states.sort("n", "state", descending=[True, False])
    diversity = [(d, *_shannon(_by_level(complete, d, levels), levels), None) for d in DIMENSIONS]
    of_states = ("state", *_shannon(states["n"], levels**5), _density(states["share"]))
    return Profiles(
        pl.concat(_profile(counts, levels)),
        states.with_columns(cumulative_share=_N.cum_sum() / _N.sum()),
        pl.DataFrame([*diversity, of_states], _DIVERSITY, orient="row"),
    )


def _by_level(counts: pl.DataFrame, dimension: str, levels: int) -> Sequence[int]:
    found = dict(counts.group_by(dimension).agg(_N.sum()).rows())
    return [found.get(level, 0) for level in range(1, levels + 1)]


def _profile(counts: pl.DataFrame, levels: int) -> Iterator[pl.DataFrame]:
    for dimension in DIMENSIONS:
        n = _by_level(counts, dimension, levels)
        rows = pl.DataFrame({"dimension": dimension, "level": range(1, levels + 1), "n": n})
        yield rows.with_columns(share=(_N / _N.sum()).fill_nan(None))


def _shannon(
    counts: Sequence[int] | pl.Series, possible: int
) -> tuple[int, float | None, float | None]:
    total = sum(counts)
    if not total:
        return 0, None, None
    bits = sum(n / total * math.log2(total / n) for n in counts if n)
    return total, bits, bits / math.log2(possible)


def _density(falling_shares: pl.Series) -> float | None:
    seen = len(falling_shares)
    odd_numbers = pl.int_range(1, 2 * seen, 2, eager=True)
    return float((falling_shares * odd_numbers).sum()) / seen if seen else None


def _commonest(visits: Mapping[str, Profiles]) -> Section:
    parts: list[Section | Grid | Note] = []
    for name, own in visits.items():
        rows = [
            (state, formats.count(n), formats.percent(share), formats.percent(so_far))
            for state, n, share, so_far in own.states.filter(_N > 1).head(_STATES_SHOWN).rows()
        ]
        grid = Grid(("state", "n", "share", "cumulative"), rows)
        parts.append(Section(name, [grid]) if name else grid)
    about = (
        "Unweighted, among complete answers. The digits are mo, sc, ua, pd and ad. "
        "One person's state is never shown."
    )
    return Section("Commonest states", [*parts, Note(about)])


def _spread(visits: Mapping[str, Profiles]) -> Section:
    rows, curves = [], []
    for at, (name, own) in enumerate(visits.items()):
        _, n, bits, evenness, density = own.diversity.row(-1)
        figures = map(formats.number, (bits, evenness, density))
        rows.append((name or "all", formats.count(n), formats.count(len(own.states)), *figures))
        seen = [rank / len(own.states) for rank in range(len(own.states) + 1)]
        people = [0, *own.states["cumulative_share"]]
        curves.append(Mark("line", [100 * x for x in seen], people, label=name, colour=at))
    chart = Chart(
        "Health state density curve",
        curves[:_MOST_CURVES],
        "% of the states seen, commonest first",
        "share of respondents",
        x_range=(0, 100),
        y_range=(0, 1.02),
        percent="y",
    )
    heads = ("visit", "n", "states seen", "Shannon H'", "evenness J'", "density index")
    about = "Evenness and the density index are 1 if people are spread evenly over the states."
    return Section("Spread over states", [chart, Grid(heads, rows), Note(about)])
