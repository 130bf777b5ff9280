"""Time whole processes. Nothing heavy is imported here: a child's peak memory starts at ours."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

HSCORE = str(Path(sys.executable).with_name("hscore"))
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def measure(command: list[str], piped: Path | None = None) -> Cost:
    for old in Path().glob("out.*"):  # so that neither side pays for freeing the other's files
        shutil.rmtree(old) if old.is_dir() else old.unlink()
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


def typical(costs: Sequence[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.mebibytes for c in costs))


def compare(
    runs: int, command: list[str], floor: list[str], piped: Path | None = None
) -> tuple[Cost, Cost, str]:
    """Run the two in turn. Ratios are taken pair by pair, since a machine's speed drifts."""
    pairs = [(measure(command, piped), measure(floor)) for _ in range(runs)]
    low, middle, high = statistics.quantiles(
        [ours.seconds / other.seconds for ours, other in pairs], method="inclusive"
    )
    ours, other = zip(*pairs, strict=True)
    return typical(ours), typical(other), f"{middle:.2f} ({low:.2f} to {high:.2f})"


def make_data(kind: str, rows: int, path: str) -> None:
    script = Path(__file__).with_name("data.py")
    subprocess.run([sys.executable, script, kind, str(rows), path], check=True)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
