"""Response-pattern scoring and the standard error, against polars copying what they wrote."""

from measuring import heading, make_data
from parts.scorers import MILLION, against_floor

PATTERNS = ["--item-parameters=parameters.csv"]
KINDS = {
    "29 items by pattern": ("promis_29", [*PATTERNS, "--predict-cognition"]),
    "31 items by pattern, with --se": ("promis_items", [*PATTERNS, "--se"]),
    "up to 9 items a domain by pattern": ("promis_57", PATTERNS),
    "--se from items": ("promis_items", ["--se"]),
    "--se from T-scores": ("t_errors", ["--se"]),
    "--se from unrounded thetas": ("theta_errors", ["--se"]),
}


def promis(runs: int, rows: int = MILLION) -> None:
    heading("propr", "rows", "hscore, s", "floor, s", "ratio", "peak, MiB")
    make_data("promis_parameters", 1, "parameters.csv")
    for label, (kind, options) in KINDS.items():
        against_floor(label, kind, rows, runs, options=options)


def promis_memory(runs: int) -> None:
    promis(2, 5 * MILLION)


PARTS = [promis, promis_memory]
