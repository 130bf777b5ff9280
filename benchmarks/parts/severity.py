"""The severity analysis at the size of its paper."""

import shutil
from pathlib import Path

from measuring import HSCORE, heading, make_data, measure, row, typical

LME4 = """
panel <- read.csv("in.csv")
terms <- c(grep("^c", names(panel), value = TRUE), "(1 | person)")
panel$y <- qlogis(pmin(pmax(panel$dw, 1e-6), 1 - 1e-6))
suppressMessages(library(lme4))
cat(system.time(lmer(reformulate(terms, "y"), panel, REML = FALSE))[["elapsed"]])
"""


def severity(runs: int) -> None:
    heading("203,960 rows, 152 conditions", "s", "peak, MiB")
    make_data("panel", 203_960, "in.csv")
    command = [HSCORE, "comorbidity", "severity", "in.csv", "--conditions", "c*", "-o", "out.csv"]
    ours = typical([measure(command) for _ in range(min(runs, 3))])
    row("hscore, reading and 1,000 refits", f"{ours.seconds:.1f}", f"{ours.mebibytes:.0f}")
    if not shutil.which("Rscript"):
        print("Install R and lme4 for the comparison.")
        return
    peak = measure(["Rscript", "-e", LME4]).mebibytes
    one_fit = float(Path("messages.txt").read_text().split()[-1])
    row("lme4, one fit without reading", f"{one_fit:.1f}", f"{peak:.0f}")
    row("ratio", f"{ours.seconds / one_fit:.2f}", "")


PARTS = [severity]
