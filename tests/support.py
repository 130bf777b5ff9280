import csv
import io
import sys
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pytest

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
REFERENCE = ROOT / "tests" / "reference"
HSCORE = [str(Path(sys.executable).with_name("hscore"))]

DOMAINS = ["cognition", "depression", "fatigue", "pain", "physical", "sleep", "social"]
DIMENSIONS = ["mo", "sc", "ua", "pd", "ad"]
EQ5D = "id,mo,sc,ua,pd,ad\n"
# 1 less the UK index (Dolan 1997) of 11111, 11121 and 33333.
THREE_STATES = EQ5D + "a,1,1,1,1,1\nb,1,1,1,2,1\nc,3,3,3,3,3\n"
THREE_WEIGHTS = [0, 0.204, 1.594]


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the clone")
    return path


def table(text):
    return pl.read_csv(io.StringIO(text), infer_schema=False)


def states(*codes, names=DIMENSIONS):
    return pl.DataFrame([list(map(int, code)) for code in codes], names, orient="row")


@dataclass
class Outcome:
    status: int
    out: str
    err: str
    pasted: str = ""  # the advice that it took

    @property
    def records(self):
        assert self.status == 0, self.err
        return list(csv.reader(io.StringIO(self.out, newline="")))

    def column(self, name):
        header, *rows = self.records
        return [row[header.index(name)] for row in rows]

    def numbers(self, name):
        return [float(cell) if cell else None for cell in self.column(name)]

    @property
    def said(self):
        """Standard error, without the summary's line wrapping."""
        return " ".join(self.err.split())

    def refused(self, *words, status=1):
        assert (self.status, self.out) == (status, ""), self.err
        assert "hscore itself failed" not in self.err
        for word in words:
            assert word in self.err
