"""Measure how often severity's 95% intervals cover a truth that is known by construction."""

import argparse

import numpy as np
import polars as pl
from scipy.special import expit, logit
from scipy.stats import norm

from hscore.scorers import comorbidity
from measuring import heading, row

INTERCEPT, PERSON_SD, RESIDUAL_SD = -3.0, 0.9, 0.8
PREVALENCE = np.array([0.15, 0.10, 0.20])
EFFECTS = np.array([0.75, 1.0, 0.3])
NAMES = ["a", "b", "c"]
STATE_WEIGHTS = np.array([0.030, 0.133, 0.523])
STATES = pl.DataFrame(
    [(name, f"s{n}", weight) for name in NAMES for n, weight in enumerate(STATE_WEIGHTS)],
    ["condition", "state", "weight"],
    orient="row",
)


def survey(people: int, seed: int) -> pl.DataFrame:
    random = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), random.integers(1, 3, people))
    flags = (random.random((people, len(NAMES))) < PREVALENCE)[person]
    noise = random.normal(0, PERSON_SD, people)[person] + random.normal(0, RESIDUAL_SD, len(person))
    columns = dict(zip(NAMES, flags.T, strict=True))
    return pl.DataFrame(
        {"person": person, "dw": expit(INTERCEPT + flags @ EFFECTS + noise), **columns}
    )


def truth(condition: int) -> tuple[float, np.ndarray]:
    """Give equation 3 and the shares exactly, summing over the other conditions' patterns."""
    others = np.delete(np.arange(len(NAMES)), condition)
    edges = np.append(0, (STATE_WEIGHTS[:-1] + STATE_WEIGHTS[1:]) / 2)
    weight, shares = 0.0, np.zeros(len(edges) + 1)
    for pattern in np.ndindex(*[2] * len(others)):
        chance = np.prod(np.where(pattern, PREVALENCE[others], 1 - PREVALENCE[others]))
        without = INTERCEPT + EFFECTS[others] @ pattern
        mean, spared = without + EFFECTS[condition], 1 - expit(without)
        weight += chance * (1 - (1 - expit(mean)) / spared)
        below = norm.cdf(logit(1 - (1 - edges) * spared), mean, np.hypot(PERSON_SD, RESIDUAL_SD))
        shares += chance * np.diff(below, prepend=0, append=1)
    return weight, shares


def coverage(surveys: int, people: int, draws: int, resample: str) -> tuple[float, float]:
    weights, shares = zip(*map(truth, range(len(NAMES))), strict=True)
    covered = []
    for seed in range(surveys):
        result = comorbidity.severity(
            survey(people, seed), NAMES, states=STATES, draws=draws, seed=seed, resample=resample
        )
        effects, states = result.effects, result.distribution
        covered.append(
            (
                pl.Series(weights).is_between(effects["lower"], effects["upper"]).mean(),
                pl.Series(np.concatenate(shares))
                .is_between(states["share_lower"], states["share_upper"])
                .mean(),
            )
        )
    return tuple(np.mean(covered, axis=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    parser.add_argument("--people", type=int, default=3000)
    parser.add_argument("--draws", type=int, default=400)
    arguments = parser.parse_args()
    heading("--resample", "condition_dw covered", "shares covered")
    for unit in ("people", "rows"):
        rates = coverage(arguments.surveys, arguments.people, arguments.draws, unit)
        row(unit, *(f"{rate:.1%}" for rate in rates))
