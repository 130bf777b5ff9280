"""The analyses of scored files, at two sizes, to show that time keeps in step with rows."""

from measuring import HSCORE, heading, make_data, measure, row, typical

JOBS = {
    "trial": {
        "qaly, five visits": "qaly --missing interpolate --discount 3.5%",
        "change by arm, five visits, with levels": "change --by arm",
    },
    "impact": {"impact, two scores and five conditions": "impact --conditions has_*"},
}
SIZES = (250_000, 1_000_000)


def trials(runs: int) -> None:
    heading("analysis", *(f"{size:,} people, s" for size in SIZES), "peak, MiB")
    for kind, jobs in JOBS.items():
        for size in SIZES:
            make_data(kind, size, f"{size}.csv")
        for name, line in jobs.items():
            commands = ([HSCORE, *line.split(), f"{size}.csv", "-o", "out.csv"] for size in SIZES)
            costs = [typical([measure(own) for _ in range(min(runs, 3))]) for own in commands]
            row(name, *(f"{cost.seconds:.1f}" for cost in costs), f"{costs[-1].mebibytes:.0f}")


PARTS = [trials]
