"""The severity analysis at the size of its paper, its widest report, and a long diagnosis list."""

import shutil
import subprocess
import sys
from pathlib import Path

from measuring import HSCORE, Cost, heading, make_data, measure, row, typical

LME4 = """
panel <- read.csv("in.csv")
terms <- c(grep("^c", names(panel), value = TRUE), "(1 | person)")
panel$y <- qlogis(pmin(pmax(panel$dw, 1e-6), 1 - 1e-6))
suppressMessages(library(lme4))
cat(system.time(lmer(reformulate(terms, "y"), panel, REML = FALSE))[["elapsed"]])
"""


SEVERITY = [HSCORE, "comorbidity", "severity", "in.csv", "--conditions", "c*", "-o", "out.csv"]


def _timed(name: str, command: list[str], runs: int) -> Cost:
    cost = typical([measure(command) for _ in range(min(runs, 3))])
    row(name, f"{cost.seconds:.1f}", f"{cost.mebibytes:.0f}")
    return cost


def _make(kind: str) -> None:
    script = Path(__file__).parent.parent / "condition_data.py"
    subprocess.run([sys.executable, script, kind], check=True)


def severity(runs: int) -> None:
    heading("203,960 rows, 152 conditions", "s", "peak, MiB")
    make_data("panel", 203_960, "in.csv")
    ours = {
        unit: _timed(
            f"hscore, reading and 1,000 refits of {unit}", [*SEVERITY, "--resample", unit], runs
        )
        for unit in ("people", "rows")
    }
    if not shutil.which("Rscript"):
        print("Install R and lme4 for the comparison.")
        return
    peak = measure(["Rscript", "-e", LME4]).mebibytes
    one_fit = float(Path("messages.txt").read_text().split()[-1])
    row("lme4, one fit without reading", f"{one_fit:.1f}", f"{peak:.0f}")
    for unit, cost in ours.items():
        row(f"ratio, {unit}", f"{cost.seconds / one_fit:.2f}", "")


def severity_report(runs: int) -> None:
    heading("20,000 rows, 500 conditions", "s", "peak, MiB")
    _make("wide")
    for draws in ("0", "100", "1000"):
        command = [*SEVERITY, "--draws", draws]
        _timed(f"`--draws {draws}`", command, runs)
        _timed("and `--report`", [*command, "--report", "out.html"], runs)


def diagnoses(runs: int) -> None:
    heading("10 million diagnoses of 2 million people", "s", "peak, MiB")
    _make("diagnoses")
    command = [HSCORE, "comorbidity", "in.csv", "--long", "-o", "out.csv"]
    _timed("weights in a column", command, runs)
    command += ["--weights", "weights.csv"]
    _timed("`--weights`", command, runs)
    _timed("`--weights --on --by`", [*command, "--on", "2020-06-30", "--by", "site"], runs)


PARTS = [severity, severity_report, diagnoses]
