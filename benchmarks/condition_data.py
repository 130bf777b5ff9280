"""Write seeded synthetic in.csv for the comorbidity benchmarks: condition_data.py KIND."""

import datetime
import sys

import numpy as np
import polars as pl

SEED = 2026
CHUNKS, CHUNK_ROWS, PEOPLE, CODES = 10, 1_000_000, 2_000_000, 5000


def wide() -> None:
    """Two rows for each of 10,000 people, with 500 conditions, about five to a row."""
    random = np.random.default_rng(SEED)
    person = np.arange(20_000) // 2
    has = (random.random((10_000, 500)) < np.geomspace(0.03, 0.003, 500))[person]
    logit = has @ random.uniform(0, 0.6, 500) + random.normal(-4, 1, 10_000)[person]
    dw = 1 / (1 + np.exp(-logit - random.normal(size=len(person))))
    flags = pl.DataFrame(has.astype(np.int8), [f"c{number}" for number in range(500)])
    pl.DataFrame({"person": person, "dw": dw.round(8)}).hstack(flags).write_csv("in.csv")


def diagnoses() -> None:
    """Long IDs in no order, as in a health record. Four fifths of the codes have weights."""
    random = np.random.default_rng(SEED)
    codes = pl.select(code=pl.int_range(CODES) * 1013 + 10**8, dw=random.uniform(0, 0.3, CODES))
    codes = codes.with_columns(
        description=pl.format("Synthetic disorder {}", "code"),
        dw=pl.when(pl.int_range(CODES) % 5 > 0).then(pl.col("dw").round(3)),
    )
    codes.drop_nulls().write_csv("weights.csv")
    with open("in.csv", "wb") as file:
        for chunk in range(CHUNKS):
            person, day, days = (
                pl.Series(random.integers(top, size=CHUNK_ROWS)) for top in (PEOPLE, 9000, 900)
            )
            start = pl.lit(datetime.date(2000, 1, 1)) + pl.duration(days=day)
            rows = pl.select(
                patient=person.cast(pl.String).str.zfill(36),
                site=person % 20,
                start=start,
                stop=pl.when(days < 600).then(start + pl.duration(days=days)),
            )
            rows = rows.hstack(codes[random.integers(CODES, size=CHUNK_ROWS)])
            rows.write_csv(file, include_header=not chunk)


if __name__ == "__main__":
    {"wide": wide, "diagnoses": diagnoses}[sys.argv[1]]()
