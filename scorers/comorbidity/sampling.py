"""What the two simulations share."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hscore.scorers._errors import require_range
from hscore.scorers.engine.telling.exhibits import Mark

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

INTERVAL_WIDTH_IN_SDS = 3.92


def check_seed(seed: int) -> None:
    require_range("--seed", seed, 0, 2**63 - 1)


def histogram(values: Floats, edges: Floats | int = 40) -> pl.DataFrame:
    counts, bounds = np.histogram(values, edges)
    return pl.DataFrame({"from": bounds[:-1], "to": bounds[1:], "n": counts})


def histogram_mark(bins: pl.DataFrame, label: str = "", colour: int = 0) -> Mark:
    edges = [bins["from"][0], *bins["to"]]
    return Mark("bars", edges, bins["n"].to_list(), label=label, colour=colour)
