"""Made-up item parameters, and answers drawn from them by the graded response model."""

from functools import cache

import numpy as np
import polars as pl

from hscore.scorers.propr import forms
from hscore.scorers.propr.names import SCALED_DOMAINS

THRESHOLDS = ["b1", "b2", "b3", "b4"]


@cache
def parameters(bank: int = 0) -> pl.DataFrame:
    """Cover every known item, or else so many items of a depression bank."""
    random = np.random.default_rng(bank)
    items = {f"bank{n}": "depression" for n in range(bank)} or forms.known_items()
    rows = []
    for item, domain in items.items():
        towards_illness = np.array([-0.3, 0.5, 1.3, 2.1]) + random.normal(0, 0.7 if bank else 0.3)
        better = forms.higher_is_better(domain)
        thresholds = -towards_illness[::-1] if better else towards_illness
        rows.append((item, domain, random.uniform(2, 4), *thresholds))
    return pl.DataFrame(rows, ["item_id", "domain", "slope", *THRESHOLDS], orient="row")


def thetas(
    random: np.random.Generator, rows: int, illness=0.0, spread=1.0, loading=0.7
) -> dict[str, np.ndarray]:
    """`illness` is the mean in SDs, and `loading` how much each domain reflects overall health."""
    overall = random.normal(size=rows)
    return {
        domain: (-1 if forms.higher_is_better(domain) else 1)
        * (
            illness
            + spread * (loading * overall + np.sqrt(1 - loading**2) * random.normal(size=rows))
        )
        for domain in SCALED_DOMAINS
    }


def answers(
    random: np.random.Generator, true: dict[str, np.ndarray], items: pl.DataFrame, blur=1.0
):
    """`blur` above 1 makes the items noisier than their slopes say."""
    return {
        item: 1
        + np.searchsorted(
            thresholds, true[domain] + blur * random.logistic(size=len(true[domain])) / slope
        )
        for item, domain, slope, *thresholds in items.rows()
    }


def _items(people, ids) -> pl.DataFrame:
    own = parameters().filter(pl.col("item_id").is_in(list(ids)))
    given = answers(people.random, thetas(people.random, people.rows), own)
    return people.frame({**given, "Global07": people.random.integers(0, 11, people.rows)})


def _with_errors(people, scale: str) -> pl.DataFrame:
    """As from an adaptive test, where one score can come with many errors."""
    columns = {}
    for domain, theta in thetas(people.random, people.rows).items():
        theta = theta.clip(-3.3, 3.3)
        error = 0.2 + 0.05 * theta**2 + people.random.uniform(0, 0.1, people.rows)
        pair = (50 + 10 * theta, 10 * error) if scale == "t" else (theta, error)
        for name, values in zip((scale, "se"), pair, strict=True):
            columns[f"{domain}_{name}"] = values.round(1 if scale == "t" else 6)
    return people.frame({name: own for name, own in columns.items() if "anxiety" not in name})


_USUAL = [item.item for item in forms.items()]
FRAMES = {
    "promis_parameters": lambda people: parameters(),
    "promis_29": lambda people: _items(people, (i for i in _USUAL if not i.startswith("PC"))),
    "promis_57": lambda people: _items(people, forms.known_items()),
    "t_errors": lambda people: _with_errors(people, "t"),
    "theta_errors": lambda people: _with_errors(people, "theta"),
}
