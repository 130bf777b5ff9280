"""Synthetic prevalences of built-in causes, as a survey of an invented place might give them."""

import numpy as np
import polars as pl

SEED = 2026
RESPONDENTS = 2000  # in each stratum
BANDS = [
    (20, 34, 210_000),
    (35, 49, 195_000),
    (50, 64, 180_000),
    (65, 79, 120_000),
    (80, None, 40_000),
]
# Made-up prevalence at age 50, change in its logit with each decade, and that for women.
CAUSES = {
    "Low back pain (without leg pain)": (0.11, 0.18, 0.2),
    "Major depressive disorder": (0.045, -0.04, 0.5),
    "Anxiety disorders": (0.06, -0.1, 0.5),
    "Neck pain": (0.05, 0.1, 0.3),
    "Asthma": (0.08, 0.0, 0.2),
    "Ischemic heart disease": (0.03, 0.65, -0.5),
    "Chronic ischemic stroke": (0.012, 0.6, -0.1),
    "Alcohol dependence": (0.03, -0.25, -0.9),
}


def samples() -> dict[str, str]:
    random, rows = np.random.default_rng(SEED), []
    for first, last, population in BANDS:
        for sex, side in (("female", 0.5), ("male", -0.5)):
            people = round(population * (1 + side * (first - 35) / 150))
            for cause, (usual, by_age, by_sex) in CAUSES.items():
                odds = usual / (1 - usual) * np.exp(by_age * (first - 43) / 10 + by_sex * side)
                cases = max(random.binomial(RESPONDENTS, odds / (1 + odds)), 1)
                margin = np.exp(1.96 * np.sqrt(1 / cases + 1 / (RESPONDENTS - cases)))
                seen = cases / (RESPONDENTS - cases) * np.array([1, 1 / margin, margin])
                rows.append((first, last, sex, people, cause, *(seen / (1 + seen))))
    names = "age_from age_to sex population cause prevalence prevalence_lower prevalence_upper"
    table = pl.DataFrame(rows, names.split(), orient="row")
    return {"prevalence.csv": table.write_csv(float_precision=4)}
