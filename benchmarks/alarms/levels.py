"""EQ-5D and CS-Base answers: true levels in four populations, and the same under other codes."""

from functools import partial

import numpy as np
import polars as pl

from alarms import Case
from hscore import coefficients
from hscore.scorers import csbase, eq5d

DIMENSIONS = ["mo", "sc", "ua", "pd", "ad"]
ITEMS = [line.split(",")[0] for line in coefficients.load("csbase").csv.splitlines()[1:]]
CUTS = {3: [0, 1.7], 4: [0, 0.9, 1.7], 5: [0, 0.7, 1.4, 2.0]}
EASE = [0.6, 1.2, 0.6, -0.1, 0.4]  # pain is the commonest problem, and self-care the rarest
# How far each population's hidden ill health lies above the public's, in SDs, by dimension.
POPULATIONS = {
    "the public": [0.0],
    "patients": [0.9],
    "the very ill": [2.2],
    "the immobile": [2.6, 3.0, 2.6, 0.6, 0.8],
}
ALARM = "backwards|choice IDs|counted from 0"


def answers(random, rows, population, levels):
    """Give a column for each role, and a VAS that correlates about -0.55 with their sum."""
    roles = ITEMS if levels == 4 else DIMENSIONS
    shifts = POPULATIONS[population]
    illness = random.normal(size=rows)
    traits = 0.7 * illness + 0.71 * random.normal(size=(len(roles), rows))
    columns = {
        role: 1 + np.searchsorted(CUTS[levels], trait + shifts[at % len(shifts)] - EASE[at % 5])
        for at, (role, trait) in enumerate(zip(roles, traits, strict=True))
    }
    vas = 80 - 17 * np.mean(shifts) - 11 * illness + random.normal(0, 13, rows)
    return pl.DataFrame({**columns, "vas": vas.clip(0, 100).round()})


def trial(population, levels, with_vas, recode, random, rows):
    frame = answers(random, rows, population, levels).with_columns(*recode)
    frame = frame if with_vas else frame.drop("vas")
    if levels == 4:
        return csbase.score(frame)
    return eq5d.score(frame, "5L-US" if levels == 5 else "3L-UK-TTO")


def case(name, population, levels=5, with_vas=False, recode=(), faulty=None):
    label = f"{name}: {'CS-Base' if levels == 4 else f'{levels}L'}, {population}"
    run = partial(trial, population, levels, with_vas, recode)
    faulty = bool(recode) if faulty is None else faulty
    return Case(label + ", VAS" * with_vas, faulty, run, ALARM)


def flipped(levels, *roles):
    return [-(pl.col(roles) if roles else pl.exclude("vas")) + levels + 1]


CHOICE_IDS = [pl.exclude("vas").replace([2, 3, 4, 5], [4, 5, 6, 7])]
DONT_KNOW = [pl.when(pl.int_range(pl.len()) % 15 == 7).then(6).otherwise("ad").alias("ad")]

PAIN_VAS = [(18 * pl.col("pd") + pl.col("vas").shuffle(1) / 2 - 25).clip(0, 100).alias("vas")]

CASES = [
    *(case("sound", people, levels) for people in POPULATIONS for levels in (5, 3)),
    *(case("sound", people, 5, True) for people in ("the public", "the very ill")),
    case("the VAS rates pain", "patients", 5, True, PAIN_VAS, faulty=False),
    *(case("sound", people, 4) for people in ("the public", "the very ill")),
    *(
        case("6 for no answer", people, recode=DONT_KNOW, faulty=False)
        for people in ("the public", "the very ill")
    ),
    *(
        case("all reversed", people, 5, with_vas, flipped(5))
        for people in ("the public", "patients", "the very ill")
        for with_vas in (True, False)
    ),
    *(case("all reversed", "the public", n, recode=flipped(n)) for n in (3, 4)),
    *(
        case("one reversed", people, recode=flipped(5, "ua"))
        for people in ("the public", "the very ill")
    ),
    *(case("choice IDs", people, recode=CHOICE_IDS) for people in list(POPULATIONS)[:3]),
]
