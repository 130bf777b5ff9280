"""Measure how often the check for items stored backwards is right, on synthetic answers."""

import argparse
import sys
import warnings
from pathlib import Path

import polars as pl

from hscore.scorers import propr
from measuring import heading, row

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "sample_data"))
from makers import surveys

SIZES = (10, 20, 50, 100, 350)
# How much domains reflect overall health, and items their domain.
POPULATIONS = {"typical": (0.7, 0.85), "weak": (0.4, 0.6), "unrelated": (0.0, 0.0)}
FAULTS = {
    "none": [],
    "one item": ["Sleep109"],
    "two against two": ["Sleep20", "Sleep44"],
    "a whole domain": ["SRPPER11_CaPS", "SRPPER18_CaPS", "SRPPER23_CaPS", "SRPPER46_CaPS"],
}


def is_flagged(rows: int, seed: int, loadings: tuple[float, float], items: list[str]) -> bool:
    """For clean data any warning counts; for a fault, only advice to reverse just those items."""
    answers = surveys.promis_items(surveys.People(rows, seed), *loadings)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        propr.score(answers.with_columns((6 - pl.col(item)).alias(item) for item in items))
    advice = " ".join(["add", *(f"--reverse {item}" for item in items)]) + "."
    return any(not items or str(warning.message).endswith(advice) for warning in caught)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=200)
    files = parser.parse_args().files
    heading("correlations", "stored backwards", *(f"{rows} rows" for rows in SIZES))
    for population, loadings in POPULATIONS.items():
        for fault, items in FAULTS.items():
            if population != "unrelated" or not items:
                rates = (
                    sum(is_flagged(rows, seed, loadings, items) for seed in range(files)) / files
                    for rows in SIZES
                )
                row(population, fault, *(f"{rate:.1%}" for rate in rates))
