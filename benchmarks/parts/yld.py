"""Years lived with disability, against a simulation of people such as IHME's."""

import subprocess
import sys
from pathlib import Path

from measuring import HSCORE, heading, measure, row, typical

STRATA, DRAWS, PEOPLE = 40, 1000, 20_000
MAKE = """
import numpy as np, polars as pl
random = np.random.default_rng(1)
cause = np.sort(np.append(np.arange(112), random.integers(0, 112, 188)))
weight = np.exp(random.uniform(np.log(0.004), np.log(0.6), 300))
usual = np.exp(random.uniform(np.log(1e-4), np.log(0.08), 300))
parts = []
for stratum in range(40):
    p = usual * random.uniform(0.5, 1.5, 300)
    parts.append(pl.DataFrame({
        "age_from": stratum // 2 * 5, "age_to": stratum // 2 * 5 + 4, "sex": "fm"[stratum % 2],
        "population": 100_000, "cause": cause, "state": np.arange(300),
        "prevalence": p, "prevalence_lower": p * 0.8, "prevalence_upper": p * 1.25,
        "weight": weight, "weight_lower": weight * 0.65, "weight_upper": weight * 1.4,
    }))
pl.concat(parts).write_csv("in.csv")
"""
# Every sequela is drawn separately, as IHME does. It prints the seconds for one stratum and draw.
SIMULATE = f"""
import time, numpy as np, polars as pl
p, w = pl.read_csv("in.csv").head(300)["prevalence", "weight"].to_numpy().T.astype(np.float32)
random, start = np.random.default_rng(1), time.perf_counter()
for _ in range(50):
    has = (random.random(({PEOPLE}, 300), np.float32) < p).astype(np.float32)
    combined, total = -np.expm1(has @ np.log1p(-w)), has @ w
    rates = w * ((combined / np.maximum(total, 1e-9)) @ has) / {PEOPLE}
print((time.perf_counter() - start) / 50)
"""


def yld(runs: int) -> None:
    heading(f"300 sequelae, {STRATA} strata, {DRAWS:,} draws", "s", "peak, MiB")
    subprocess.run([sys.executable, "-c", MAKE], check=True)
    command = [HSCORE, "comorbidity", "yld", "in.csv", "--standard", "who", "-o", "out.csv"]
    seconds = {}
    for sequelae in ("exclusive", "independent"):
        cost = typical([measure([*command, "--sequelae", sequelae]) for _ in range(min(runs, 3))])
        seconds[sequelae] = cost.seconds
        row(f"hscore, {sequelae}", f"{cost.seconds:.1f}", f"{cost.mebibytes:.0f}")
    peak = measure([sys.executable, "-c", SIMULATE]).mebibytes
    whole = float(Path("messages.txt").read_text()) * STRATA * DRAWS
    row(f"numpy, {PEOPLE:,} people a draw (50 timed, scaled up)", f"{whole:.0f}", f"{peak:.0f}")
    row("ratio, independent", f"{seconds['independent'] / whole:.4f}", "")


PARTS = [yld]
