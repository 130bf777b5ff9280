"""Many small files in one run."""

import os
import shutil

from measuring import HSCORE, heading, make_data, measure, row, typical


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


PARTS = [drops]
