"""Many small files in one run, against one polars process that copies the scored files."""

import os
import sys
from pathlib import Path

from measuring import HSCORE, compare, heading, make_data, measure, row

FILES, ROWS = 500, 100
COPY = """
import os, polars as pl
os.mkdir("out.d")
for name in os.listdir("scored"):
    if name.endswith(".csv"):
        pl.scan_csv(f"scored/{name}", infer_schema=False).sink_csv(f"out.d/{name}")
"""


def drops(runs: int) -> None:
    heading(f"{FILES} files of {ROWS} rows, propr", "hscore, s", "floor, s", "ratio")
    make_data("propr", FILES * ROWS, "in.csv")
    header, *lines = Path("in.csv").read_text().splitlines(keepends=True)
    os.mkdir("drops")
    for number in range(FILES):
        Path(f"drops/{number}.csv").write_text("".join([header, *lines[number::FILES]]))
    command = [HSCORE, "propr", "drops", "--summary", "out.json", "--out-dir"]
    measure([*command, "scored"])
    for label, flags in (
        ("with -q", ["out.d", "-q"]),
        ("with each file's summary shown", ["out.d"]),
        ("skipped by --update", ["scored", "--update"]),
    ):
        ours, floor, ratio = compare(min(runs, 5), [*command, *flags], [sys.executable, "-c", COPY])
        row(label, f"{ours.seconds:.2f}", f"{floor.seconds:.2f}", ratio)


PARTS = [drops]
