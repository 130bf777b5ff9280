"""Time whole processes. Nothing heavy is imported here: a child's peak memory starts at ours."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

HSCORE = str(Path(sys.executable).with_name("hscore"))
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def measure(command: list[str], piped: Path | None = None) -> Cost:
    for old in Path().glob("out.*"):
        old.unlink()  # so that neither side pays for freeing the other's file
    feeder = subprocess.Popen(["cat", piped], stdout=subprocess.PIPE) if piped else None
    with open("messages.txt", "wb") as messages:
        start = time.perf_counter()
        stdin = feeder.stdout if feeder else subprocess.DEVNULL
        process = subprocess.Popen(command, stdin=stdin, stdout=messages, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if feeder:
        feeder.communicate()
    if status:
        sys.exit(f"{command} failed:\n{Path('messages.txt').read_text()}")
    return Cost(seconds, usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10)))


def alternate(runs: int, *sides: tuple[list[str], Path | None]) -> list[Cost]:
    """Give each side's median time and highest peak, from runs taken in turn."""
    rounds = [[measure(*side) for side in sides] for _ in range(runs)]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.mebibytes for c in costs))
        for costs in zip(*rounds, strict=True)
    ]


def make_data(kind: str, rows: int, path: str) -> None:
    script = Path(__file__).with_name("data.py")
    subprocess.run([sys.executable, script, kind, str(rows), path], check=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
