"""What each stratum's rate counts for in a total: by population, and by a standard's ages."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing
from hscore.scorers.comorbidity.sampling import Floats
from hscore.scorers.comorbidity.yld_model.ages import band_name
from hscore.scorers.engine.telling.findings import Finding, notice, warning

STANDARDS = {"who": "WHO 2000-2025", "europe": "European 2013"}
MEASURES = ("yld", "crude_rate", "standardised_rate")

Band = tuple[int, int]


class _StandardBand(NamedTuple):
    standard: str
    age_from: int
    age_to: int | None
    weight: float


@cache
def _standard(name: str) -> list[_StandardBand]:
    rows = coefficients.load("standard-populations").rows(_StandardBand)
    return [row for row in rows if row.standard == name]


def multipliers(
    strata: pl.DataFrame, standard: str | None, grouped: bool
) -> tuple[Floats, Floats | None]:
    """Give what each stratum is multiplied by in the totals, and in those of its group."""
    overall = in_group = _multipliers(strata, standard)
    if grouped:
        in_group = np.empty_like(overall)
        for own in strata.with_row_index().partition_by("group"):
            in_group[own["index"].to_numpy()] = _multipliers(own, standard)
    if standard and np.isnan(in_group[:, -1]).any():
        raise InputError(
            "--standard pools the strata of an age band by their populations. Add a population "
            "column, or keep the sexes apart with --by."
        )
    return overall, in_group if grouped else None


def _multipliers(strata: pl.DataFrame, standard: str | None) -> Floats:
    """Give a column for each of `MEASURES`, with NaN where it cannot be had."""
    population = strata["population"].to_numpy()
    standardised = np.full(len(strata), np.nan)
    if standard:
        standardised = _standard_shares(strata, _standard(standard))
    return np.column_stack([population, _shares(population), standardised])


def _shares(population: Floats) -> Floats:
    total = population.sum()
    if len(population) == 1 or total == 0:
        return np.full(len(population), 1 / len(population))
    shares: Floats = population / total
    return shares


def _standard_shares(strata: pl.DataFrame, standard: Sequence[_StandardBand]) -> Floats:
    if strata["age_from"].has_nulls():
        raise InputError("--standard needs ages. Add the columns age_from and age_to, or drop it.")
    first, population = strata["age_from"].to_numpy(), strata["population"].to_numpy()
    shares = np.zeros(len(strata))
    for band in _merged(_bands(strata), standard):
        inside = (first >= band[0]) & (first <= band[1])
        shares[inside] = _weight(band, standard) * _shares(population[inside])
    shares /= shares.sum()
    return shares


def _bands(strata: pl.DataFrame) -> list[Band]:
    return sorted(set(strata["age_from", "age_to"].rows()))


def _merged(bands: Sequence[Band], standard: Sequence[_StandardBand]) -> list[Band]:
    """Join bands that overlap, or lie within one of the standard's, or reach its open one."""
    starts = [band.age_from for band in standard]
    merged = [bands[0]]
    for first, last in bands[1:]:
        start, end = merged[-1]
        within_one = not any(start < edge <= last for edge in starts)
        if first <= end or end >= starts[-1] or (within_one and first == end + 1):
            merged[-1] = (start, max(end, last))
        else:
            merged.append((first, last))
    return merged


def _weight(band: Band, standard: Sequence[_StandardBand]) -> float:
    total = 0.0
    for _, first, last, weight in standard:
        if last is None:
            total += weight * (band[1] >= first)
        else:
            years = min(last, band[1]) - max(first, band[0]) + 1
            total += weight * max(years, 0) / (last - first + 1)
    return total


def describe(strata: pl.DataFrame, standard: str, tell: Callable[[Finding], None]) -> str:
    """Say what was assumed, and give the ages that the standardised rates cover."""
    bands, own = _bands(strata), _standard(standard)
    open_from, starts = own[-1].age_from, {band.age_from for band in own}
    merged = _merged(bands, own)
    edges = {edge for first, last in merged for edge in (first, last + 1) if edge < open_from}
    if split := sorted(edges - starts):
        ages = listing(map(str, split))
        tell(notice(f"A band of the standard was split at age {ages}, evenly by year of age."))
    covered = {_covered(_bands(group)) for group in strata.partition_by("group")}
    by_age = strata.group_by("group").agg(pl.col("age_from").n_unique())["age_from"].max() == 1
    if any(later[0] <= earlier[1] for earlier, later in pairwise(bands)):
        tell(
            warning(
                "The sexes or groups have different age bands. Those that overlap were pooled, so "
                "the standardisation is coarser than the bands. Give all the same bands."
            )
        )
    elif len(covered) > 1 and not by_age:
        tell(
            warning(
                "The groups cover different ages, so their standardised rates cannot be compared. "
                "Give all the same bands."
            )
        )
    return _covered(bands)


def _covered(bands: Sequence[Band]) -> str:
    runs = [bands[0]]
    for first, last in bands[1:]:
        if first <= runs[-1][1] + 1:
            runs[-1] = (runs[-1][0], max(runs[-1][1], last))
        else:
            runs.append((first, last))
    return ", ".join(band_name(*run) for run in runs)
