"""The row scorers, against polars copying what they wrote."""

import sys
from pathlib import Path

from measuring import HSCORE, compare, heading, make_data, measure, row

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


def million(runs: int, rows: int = MILLION) -> None:
    heading("CSV to CSV", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    for kind in SCORERS:
        against_floor(kind, kind, rows, runs)


def ten_million(runs: int) -> None:
    million(min(runs, 5), 10 * MILLION)


def shapes(runs: int) -> None:
    heading("propr on", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    against_floor("Parquet to Parquet", "propr", MILLION, runs, "parquet")
    against_floor("a pipe", "propr", MILLION, runs, piped=True)
    against_floor("Windows-1252", "cp1252", MILLION, runs)
    against_floor("quoted cells", "quoted", MILLION, runs)
    against_floor("2,000 columns", "wide", 50_000, runs)


def groups(runs: int) -> None:
    heading("propr with", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    options = ["--by=site", "--weight=survey_weight"]
    against_floor("--by and --weight", "propr", MILLION, runs, options=options)


def attribute(runs: int) -> None:
    heading(
        "--attribute, 20,000 rows, 500 conditions",
        "groups",
        "s",
        "no groups, s",
        "ratio",
        "peak, MiB",
    )
    make_data("conditions", 20_000, "in.csv")
    for label, options in (
        ("the terminal", ["-o", "out.csv"]),
        ("and --summary", ["-o", "out.csv", "--summary", "out.json"]),
        ("and a receipt", ["--out-dir", "out.d", "--summary", "out.json"]),
    ):
        plain = [HSCORE, "comorbidity", "in.csv", "--attribute", *options]
        for count in (200, 1000, 2000):
            ours, other, ratio = compare(min(runs, 3), [*plain, f"--by=of_{count}"], plain)
            times = f"{ours.seconds:.1f}", f"{other.seconds:.1f}"
            row(label, f"{count:,}", *times, ratio, f"{ours.mebibytes:.0f}")


def visits(runs: int) -> None:
    heading("100 rows, 20,000 columns", "12 visits, s", "one plain set, s", "ratio")
    for kind in ("eq5d", "propr"):
        for count in (12, 1):
            make_data(f"{kind}_at_{count}_visits", 100, f"{count}.csv")
        many, one = ([HSCORE, *SCORERS[kind], f"{n}.csv", "-o", "out.csv"] for n in (12, 1))
        ours, other, ratio = compare(runs, many, one)
        row(kind, f"{ours.seconds:.2f}", f"{other.seconds:.2f}", ratio)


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


PARTS = [million, ten_million, shapes, groups, attribute, visits, memory, startup]
