"""A synthetic list of diagnoses, as a health record holds them, and weights for its codes."""

import datetime

import numpy as np
import polars as pl

from makers.surveys import SEED

# A made-up code, a name, a made-up share of the rows, whether it lasts, and its weight.
CONDITIONS = (
    ("0010", "Asthma", 0.11, True, "Asthma"),
    ("0020", "Anxiety", 0.10, True, "Anxiety disorders"),
    ("0030", "Diabetes", 0.10, True, "Generic uncomplicated disease: worry and daily medication"),
    ("0040", "Neck pain", 0.12, False, "Neck pain"),
    ("0050", "Depression", 0.09, False, "Major depressive disorder"),
    ("0060", "Heart failure", 0.04, True, "Heart failure, moderate"),
    ("0070", "Dysthymia", 0.04, True, "Dysthymia: 0.145"),
    ("0080", "Sinusitis", 0.25, False, "0.006"),
    ("0090", "High blood pressure", 0.15, True, None),
)
FIRST_DAY = datetime.date(2010, 1, 1)


def diagnoses(person: np.ndarray, random: np.random.Generator) -> pl.DataFrame:
    """Give a diagnosis for each entry of `person`."""
    codes, names, shares, lasting, _ = map(pl.Series, zip(*CONDITIONS, strict=True))
    which = random.choice(len(codes), len(person), p=shares.to_numpy())
    start = pl.lit(FIRST_DAY) + pl.duration(days=pl.Series(random.integers(5400, size=len(person))))
    length = pl.duration(days=pl.Series(random.exponential(300, len(person)).astype(int)))
    return pl.select(
        person=pl.Series(person).cast(pl.String).str.zfill(4),
        site=pl.Series(["north", "south", "west"]).gather(person % 3),
        code=codes.gather(which),
        condition=names.gather(which),
        start=start,
        stop=pl.when(~lasting.gather(which)).then(start + length),
    )


def weights() -> pl.DataFrame:
    rows = [(code, name, weight) for code, name, _, _, weight in CONDITIONS if weight]
    return pl.DataFrame(rows, ["code", "condition", "weight"], orient="row")


def samples() -> dict[str, str]:
    random = np.random.default_rng(SEED)
    person = np.repeat(np.arange(1, 201), 1 + random.poisson(2, 200))
    return {
        "diagnoses.csv": diagnoses(person, random).write_csv(),
        "diagnosis_weights.csv": weights().write_csv(),
    }
