"""Synthetic answers to each instrument. The benchmarks use the same generators at larger sizes."""

import numpy as np
import polars as pl

from hscore import coefficients
from hscore.scorers.propr import forms
from hscore.scorers.propr.model import DOMAINS

SEED = 2026
GAP_RATE = 0.005
CSBASE_ITEMS = [line.split(",")[0] for line in coefficients.load("csbase").csv.splitlines()[1:]]
# Made-up prevalence at age 50, and effect on the logit of the weight.
CONDITIONS = {
    "asthma": (0.10, 0.5),
    "anxiety": (0.12, 0.9),
    "diabetes": (0.10, 0.4),
    "arthritis": (0.20, 0.7),
    "back_pain": (0.15, 0.8),
}


class People:
    """Respondents whose answers all reflect one hidden level of ill health."""

    def __init__(self, rows: int, seed: int = SEED) -> None:
        self.rows = rows
        self.random = np.random.default_rng(seed)
        self.age = self.random.integers(18, 90, rows)
        self.illness = self.random.normal((self.age - 50) / 60, 0.95)

    def trait(self, loading: float = 0.7) -> np.ndarray:
        return loading * self.illness + np.sqrt(1 - loading**2) * self.random.normal(size=self.rows)

    def level(self, cuts: list[float], trait: np.ndarray | None = None) -> np.ndarray:
        return 1 + np.searchsorted(cuts, self.trait() if trait is None else trait)

    def frame(self, answers: dict[str, np.ndarray], gaps: float = GAP_RATE) -> pl.DataFrame:
        about = {
            "id": pl.int_range(1, self.rows + 1, eager=True).cast(pl.String).str.zfill(4),
            "site": pl.Series(["north", "south", "west"]).gather(
                self.random.integers(3, size=self.rows)
            ),
            "age": self.age,
            "survey_weight": self.random.lognormal(0, 0.4, self.rows).round(2),
        }
        columns = {
            name: pl.Series(values, nan_to_null=True).scatter(
                np.flatnonzero(self.random.random(self.rows) < gaps), None
            )
            for name, values in answers.items()
        }
        return pl.DataFrame(about | columns)


def propr(people: People) -> pl.DataFrame:
    signs = {domain: -1 if forms.higher_is_better(domain) else 1 for domain in DOMAINS}
    scores = {
        f"{d}_t": (50 + 9 * sign * people.trait()).clip(22, 80).round(1)
        for d, sign in signs.items()
    }
    return people.frame(scores)


def promis_items(people: People, loading: float = 0.7, item_loading: float = 0.85) -> pl.DataFrame:
    traits = {item.domain: people.trait(loading) for item in forms.items()}
    answers = {}
    for item in forms.items():
        noise = np.sqrt(1 - item_loading**2) * people.random.normal(size=people.rows)
        cuts = np.linspace(-0.3, 2.0, item.highest - item.lowest).tolist()
        steps = people.level(cuts, item_loading * traits[item.domain] + noise) - 1
        answers[item.item] = (
            item.highest - steps if item.higher_is == "better" else item.lowest + steps
        )
    return people.frame(answers, GAP_RATE / 3)


def eq5d(people: People) -> pl.DataFrame:
    names = ("mobility", "self_care", "usual_activities", "pain_discomfort", "anxiety_depression")
    ease = (0.3, 0.9, 0.3, -0.4, 0.1)
    cuts = np.array([0, 0.7, 1.4, 2.0])
    return people.frame({n: people.level(list(cuts + e)) for n, e in zip(names, ease, strict=True)})


def eq5d_dw(people: People) -> pl.DataFrame:
    ease = {"mo": 0.8, "sc": 1.3, "ua": 0.7, "pd": 0.0, "ad": 0.5, "cog": 1.1}
    levels = {name: people.level([cut, cut + 1.6]) for name, cut in ease.items()}
    times = {
        f"{name}_time": np.where(level > 1, 10 * people.random.integers(1, 11, people.rows), 0)
        for name, level in levels.items()
    }
    return people.frame(levels | times)


def csbase(people: People) -> pl.DataFrame:
    return people.frame({item: people.level([0.4, 1.3, 2.1]) for item in CSBASE_ITEMS})


def sf12(people: People) -> pl.DataFrame:
    scores = {name: (50 - 9 * people.trait()).clip(10, 70).round(2) for name in ("pcs", "mcs")}
    return people.frame(scores)


def comorbidity(people: People) -> pl.DataFrame:
    weights = {
        f"{name}_dw": np.where(
            people.trait(0.5) > 0.8,
            people.random.choice([0.02, 0.05, 0.13, 0.3], people.rows),
            np.nan,
        )
        for name in CONDITIONS
    }
    return people.frame(weights, gaps=0)


def severity(people: People) -> pl.DataFrame:
    """Two visits for each person."""
    random, visits = people.random, []
    chance = {
        name: share * np.exp((people.age - 50) / 60) for name, (share, _) in CONDITIONS.items()
    }
    flags = {
        f"has_{name}": (random.random(people.rows) < p).astype(int) for name, p in chance.items()
    }
    burden = sum(flags[f"has_{name}"] * effect for name, (_, effect) in CONDITIONS.items())
    for visit in (1, 2):
        health = 108 - 13 * burden - 6 * people.illness + random.normal(0, 5, people.rows)
        split = random.normal(0, 4, people.rows)
        scores = {"pcs": (health / 2 + split).round(2), "mcs": (health / 2 - split).round(2)}
        frame = people.frame(scores | flags, GAP_RATE / 2).drop("site", "survey_weight")
        visits.append(frame.rename({"id": "person"}).insert_column(1, pl.lit(visit).alias("visit")))
    return pl.concat(visits).sort("person", "visit")


def samples() -> dict[str, str]:
    """Give each sample's name and text."""
    makers = (propr, promis_items, eq5d, eq5d_dw, csbase, sf12, comorbidity)
    texts = {make.__name__: make(People(200)).write_csv() for make in makers}
    texts["severity"] = severity(People(600)).write_csv()
    texts["outcomes"] = coefficients.load("paragonimiasis").csv
    return {f"{name}.csv": text for name, text in texts.items()}
