"""Synthetic standard gambles, scattered about the published PROPr function."""

import numpy as np
import polars as pl

from hscore import coefficients
from hscore.scorers.propr_fit.domains import published_curves

SEED = 2026
PEOPLE = 210
ALL_WORST, DEAD = 0.2, 0.17  # made-up utilities, each to those who ranked the other lowest


def samples() -> dict[str, str]:
    random, curves = np.random.default_rng(SEED), published_curves()
    constants, domains, rows = coefficients.load("propr-constants").constants(), list(curves), []
    for person in range(PEOPLE):
        domain, on_dead = domains[person % len(domains)], random.random() < 0.36
        floor = ALL_WORST if on_dead else 0
        others = random.choice([other for other in domains if other != domain], 2, replace=False)
        states = [("level", domain, theta, 1 - loss) for theta, loss in curves[domain][1:-1]]
        for corner in (domain, *map(str, others)):
            states.append(("corner", corner, None, 1 - (1 - floor) * constants[f"c_{corner}"]))
        states.append(("all_worst", None, None, floor) if on_dead else ("dead", None, None, DEAD))
        about = (f"p{person + 1:03}", round(random.lognormal(3.3, 0.4)))
        bias = random.normal(0, 0.08)
        for *state, utility in states:
            steps = np.clip(round((utility + bias + random.normal(0, 0.12)) * 20), -1, 21)
            rows.append((*about, "dead" if on_dead else "all_worst", *state, int(steps) / 20))
    names = ["person", "minutes", "anchor", "kind", "domain", "theta", "utility"]
    return {"valuations.csv": pl.DataFrame(rows, names, orient="row").write_csv()}
