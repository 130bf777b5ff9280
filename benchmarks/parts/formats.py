"""Formats other than text, and the refusal of a table that is too long for a sheet."""

import subprocess
import time

from measuring import HSCORE, heading, make_data, measure, row, typical

ROWS = {"sav": 1_000_000, "dta": 1_000_000, "xlsx": 100_000}
TOO_MANY = 1_100_000


def formats(runs: int) -> None:
    heading("propr", "rows", "s", "peak, MiB")
    for extension, rows in ROWS.items():
        make_data("propr", rows, "in.parquet")
        write = [HSCORE, "propr", "in.parquet", "-o", f"scored.{extension}"]
        read = [HSCORE, "propr", f"scored.{extension}", "--prefix", "again_", "-o", "out.csv"]
        for label, command in ((f"Parquet to {extension}", write), (f"{extension} to CSV", read)):
            cost = typical([measure(command) for _ in range(min(runs, 3))])
            row(label, f"{rows:,}", f"{cost.seconds:.1f}", f"{cost.mebibytes:.0f}")


def too_long_for_a_sheet(runs: int) -> None:
    heading(f"Refusing {TOO_MANY:,} rows for .xlsx", "s")
    for source in ("in.parquet", "in.csv"):
        make_data("propr", TOO_MANY, source)
        row(source, f"{min(_refusal(source) for _ in range(min(runs, 3))):.2f}")


def _refusal(source: str) -> float:
    start = time.perf_counter()
    result = subprocess.run([HSCORE, "propr", source, "-o", "out.xlsx"], capture_output=True)
    if b"rows at most" not in result.stderr:
        raise SystemExit(f"{source} was not refused:\n{result.stderr.decode()}")
    return time.perf_counter() - start


PARTS = [formats, too_long_for_a_sheet]
