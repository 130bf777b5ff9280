"""Write seeded synthetic data: data.py KIND ROWS PATH."""

import re
import sys
from pathlib import Path

import numpy as np
import polars as pl
import synthetic_promis

from hscore.scorers import eq5d

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "sample_data"))
from makers import surveys, trial

CHUNK_ROWS = 1_000_000
PAPER_PEOPLE, PAPER_CONDITIONS = 119_676, 152
STUDY_COLUMNS, CONDITIONS = 20_000, 500


def paper_sized_panel(rows: int) -> pl.DataFrame:
    """Match the size of Burstein et al.: one or two rows a person, three conditions a row."""
    random = np.random.default_rng(surveys.SEED)
    person = np.concatenate([np.arange(PAPER_PEOPLE), np.arange(rows - PAPER_PEOPLE)])
    chance = 1 / np.arange(5, 5 + PAPER_CONDITIONS)
    logit = -4 + random.normal(0, 1.2, PAPER_PEOPLE)[person] + random.normal(0, 1, rows)
    flags = {}
    for number, share in enumerate(3 * chance / chance.sum()):
        has = (random.random(PAPER_PEOPLE) < share)[person] & (random.random(rows) < 0.9)
        flags[f"c{number}"] = (has | (random.random(rows) < 0.1 * share)).astype(np.int8)
        logit += flags[f"c{number}"] * random.uniform(0, 0.6)
    return pl.DataFrame({"person": person, "dw": (1 / (1 + np.exp(-logit))).round(8), **flags})


def among_many_columns(kind: str, visits: int, rows: int) -> pl.DataFrame:
    """Put an instrument's columns, plain or for each visit, among a large study's others."""
    people = surveys.People(rows, surveys.SEED)
    own = getattr(surveys, kind)(people).drop("id", "site", "age", "survey_weight")
    prefixes = [f"month{3 * visit}_" for visit in range(visits)] if visits > 1 else [""]
    sets = [column.alias(prefix + column.name) for prefix in prefixes for column in own]
    topics = ("lab", "diet", "visit_date", "medication", "pain_site", "sleep_hours", "income")
    names = [f"month{3 * (n % 12)}_{topics[n % 7]}_{n}" for n in range(STUDY_COLUMNS - len(sets))]
    return pl.DataFrame(people.random.integers(1, 6, (rows, len(names))), names).hstack(sets)


def conditions_in_groups(rows: int) -> pl.DataFrame:
    """About five conditions a row, each with its weight, and columns with 200 to 2,000 values."""
    random = np.random.default_rng(surveys.SEED)
    has = random.random((rows, CONDITIONS)) < np.geomspace(0.03, 0.003, CONDITIONS)
    weights = has * random.uniform(0.01, 0.3, CONDITIONS).round(3)
    columns = pl.DataFrame(weights, [f"c{n}_dw" for n in range(CONDITIONS)])
    groups = {f"of_{count}": random.integers(count, size=rows) for count in (200, 1000, 2000)}
    return columns.select(pl.all().replace(0, None)).with_columns(**groups)


def frame(kind: str, rows: int, chunk: int) -> pl.DataFrame:
    if match := re.fullmatch(r"(\w+)_at_(\d+)_visits", kind):
        return among_many_columns(match[1], int(match[2]), rows)
    if kind == "conditions":
        return conditions_in_groups(rows)
    if kind == "panel":
        return paper_sized_panel(rows)
    if kind == "trial":  # here `rows` counts people
        return eq5d.score(trial.trial(rows, (0, 3, 6, 12, 24)), "5L-UK")
    if kind == "impact":
        return trial.scored_survey(rows)
    people = surveys.People(rows, surveys.SEED + chunk)
    if kind in synthetic_promis.FRAMES:
        return synthetic_promis.FRAMES[kind](people)
    if kind == "wide":
        filler = {f"q{n}": people.random.integers(1, 6, rows, np.int8) for n in range(1989)}
        return surveys.propr(people).hstack(pl.DataFrame(filler))
    if kind == "cp1252":
        return surveys.propr(people).with_columns(pl.col("site").replace("south", "süd"))
    if kind == "quoted":
        return surveys.propr(people).with_columns(pl.col("site").replace("south", "south, rural"))
    return getattr(surveys, kind)(people)


def write(kind: str, rows: int, path: str) -> None:
    if path.endswith(".parquet"):
        chunks = range(0, rows, CHUNK_ROWS)
        pl.concat(frame(kind, min(CHUNK_ROWS, rows - at), at) for at in chunks).write_parquet(path)
        return
    with open(path, "wb") as file:
        for at in range(0, rows, CHUNK_ROWS):
            text = frame(kind, min(CHUNK_ROWS, rows - at), at).write_csv(include_header=not at)
            file.write(text.encode("cp1252"))


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), sys.argv[3])
