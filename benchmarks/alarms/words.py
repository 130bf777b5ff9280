"""EQ-5D answers as words, under their own version and the other; and zeros named by --na."""

from functools import partial

import polars as pl

from alarms import Case
from alarms.levels import DIMENSIONS, answers
from hscore.scorers import eq5d

WORDS = {
    "5L": ["none", "slight", "moderate", "severe", "extreme"],
    "3L": ["none", "some", "extreme"],
    "3L with severe": ["none", "some", "severe"],
}
SETS = {"5L": "5L-US", "3L": "3L-UK-TTO"}
POPULATIONS = ("the public", "the very ill")


def in_words(words, version, population, random, rows):
    frame = answers(random, rows, population, len(WORDS[words]))
    worded = frame.select(pl.col(DIMENSIONS).replace_strict(dict(enumerate(WORDS[words], 1))))
    return eq5d.score(worded, SETS[version])


def with_zeros(from_zero, population, random, rows):
    frame = answers(random, rows, population, 5).select(DIMENSIONS)
    skipped = (pl.col(d) * pl.Series(random.random(rows) > 0.05) for d in DIMENSIONS)
    return eq5d.score(frame - 1 if from_zero else frame.select(skipped), "5L-US", na=0)


CASES = [
    Case(
        f"words of {words}, as {version}: {population}",
        not words.startswith(version),
        partial(in_words, words, version, population),
        "--answers",
    )
    for words, version in [("5L", "5L"), ("3L with severe", "3L"), ("3L", "5L"), ("5L", "3L")]
    for population in POPULATIONS
] + [
    Case(
        f"`--na 0` {name}: {population}", faulty, partial(with_zeros, faulty, population), "--na 0"
    )
    for name, faulty, population in [
        ("for 5% skipped", False, "the public"),
        ("on levels from 0", True, "the public"),
        ("on levels from 0", True, "the very ill"),
    ]
]
