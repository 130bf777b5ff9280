"""Measure hscore against its floors, with every check and the summary on. Prints Markdown."""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from measuring import HSCORE, compare, heading, make_data, measure, row, typical

MILLION = 1_000_000
SCORERS = {
    "propr": ["propr"],
    "promis_items": ["propr"],
    "eq5d": ["eq5d", "--value-set", "5L-US"],
    "eq5d_dw": ["eq5d-dw"],
    "csbase": ["csbase"],
    "sf12": ["sf12-dw"],
    "comorbidity": ["comorbidity"],
}
FLOORS = {
    "csv": "import polars as pl; pl.scan_csv('scored.csv', infer_schema=False).sink_csv('out.csv')",
    "parquet": "import polars as pl; pl.scan_parquet('scored.parquet').sink_parquet('out.parquet')",
}
LME4 = """
panel <- read.csv("in.csv")
terms <- c(grep("^c", names(panel), value = TRUE), "(1 | person)")
panel$y <- qlogis(pmin(pmax(panel$dw, 1e-6), 1 - 1e-6))
suppressMessages(library(lme4))
cat(system.time(lmer(reformulate(terms, "y"), panel, REML = FALSE))[["elapsed"]])
"""


def against_floor(label, kind, rows, runs, extension="csv", piped=False, options=()) -> None:
    source = f"in.{extension}"
    make_data(kind, rows, source)
    command = [HSCORE, *SCORERS.get(kind, ["propr"]), *options, "-" if piped else source, "-o"]
    feed = Path(source) if piped else None
    measure([*command, f"scored.{extension}"], feed)
    copy = [sys.executable, "-c", FLOORS[extension]]
    ours, floor, ratio = compare(runs, [*command, f"out.{extension}"], copy, feed)
    times = f"{ours.seconds:.2f}", f"{floor.seconds:.2f}"
    row(label, f"{rows:,}", *times, ratio, f"{ours.mebibytes:.0f}")


def scorers(runs: int, sizes: tuple[int, ...] = (MILLION, 10 * MILLION)) -> None:
    heading("CSV to CSV", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    for rows in sizes:
        for kind in SCORERS:
            against_floor(kind, kind, rows, runs if rows == MILLION else min(runs, 5))


def shapes(runs: int) -> None:
    heading("propr on", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    against_floor("Parquet to Parquet", "propr", MILLION, runs, "parquet")
    against_floor("a pipe", "propr", MILLION, runs, piped=True)
    against_floor("Windows-1252", "cp1252", MILLION, runs)
    against_floor("quoted cells", "quoted", MILLION, runs)
    against_floor("2,000 columns", "wide", 50_000, runs)
    against_floor(
        "--by and --weight", "propr", MILLION, runs, options=["--by=site", "--weight=survey_weight"]
    )


def memory(runs: int) -> None:
    heading("propr, peak MiB", "CSV file", "CSV pipe", "Parquet file", "Parquet pipe")
    for rows in (10 * MILLION, 30 * MILLION):
        peaks = []
        for extension in ("csv", "parquet"):
            source, command = f"in.{extension}", [HSCORE, "propr", "-o", f"out.{extension}"]
            make_data("propr", rows, source)
            peaks += [measure([*command, source]), measure(command, Path(source))]
        row(f"{rows:,} rows", *(f"{peak.mebibytes:.0f}" for peak in peaks))


def startup(runs: int) -> None:
    heading("100 rows", "hscore, s", "import polars, s", "ratio")
    for kind, arguments in SCORERS.items():
        make_data(kind, 100, "in.csv")
        command = [HSCORE, *arguments, "in.csv", "-o", "out.csv"]
        ours, floor, ratio = compare(3 * runs, command, [sys.executable, "-c", "import polars"])
        row(kind, f"{ours.seconds:.3f}", f"{floor.seconds:.3f}", ratio)


def drops(runs: int) -> None:
    heading("1,000 files of 100 rows, propr", "s", "files a second")
    make_data("propr", 100, "in.csv")
    os.mkdir("drops")
    for number in range(1000):
        shutil.copy("in.csv", f"drops/{number}.csv")
    command = [HSCORE, "propr", "drops", "--out-dir", "scored", "-q", "--summary", "run.json"]
    for label, flags in (("scored", []), ("skipped by --update", ["--update"])):
        cost = typical([measure([*command, *flags]) for _ in range(min(runs, 3))])
        row(label, f"{cost.seconds:.1f}", f"{1000 / cost.seconds:.0f}")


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


PARTS = {part.__name__: part for part in (scorers, shapes, memory, startup, drops, severity)}
PARTS["million"] = lambda runs: scorers(runs, (MILLION,))

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, default=11)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in arguments.parts or list(PARTS)[:-1]:
            PARTS[name](arguments.runs)
