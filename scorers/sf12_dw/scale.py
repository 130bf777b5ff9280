"""Tell norm-based summary scores from missing codes, and from other scales that share their names.

In 89,000 rows of the Medical Expenditure Panel Survey, PCS is at most 74.07, MCS runs from 0.05 to
78.32, and their sum from 40.03 to 122.13. The limits here leave room beyond those.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted
from hscore.scorers.engine.matching.survey import Source
from hscore.scorers.engine.reading.kinds import Number
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Finding, warning

_PCS, _MCS = pl.col("pcs"), pl.col("mcs")
_SUM = _PCS + _MCS
_HIGHEST = 90
_HIGHEST_SEEN = 80
_SUMS_POSSIBLE = 20, 150
_SUMS_SEEN = 25, 140
_CODES = (88.0, 97.0, 98.0, 99.0)
_RAW_SUMS_END = 57  # twelve items' raw points add up to less
_FIX = (
    "The curve needs the norm-based PCS and MCS, which average 50 with an SD of 10. "
    "No other scale converts to them: name the right columns with --map pcs=COLUMN and "
    "--map mcs=COLUMN, or have the items scored by the SF-12's own algorithm."
)


@dataclass(frozen=True)
class _Summary(Number):
    @property
    def expected(self) -> str:
        low, high = _SUMS_POSSIBLE
        return f"a score from 0 to {self.high:g}, with pcs + mcs from {low} to {high}"


def score_fields(sources: Mapping[str, Source]) -> list[Field]:
    """A score may be all but 0, so it is the pair that is judged."""
    impossible = ~_SUM.is_between(*_SUMS_POSSIBLE)
    kind = _Summary(0, _HIGHEST)
    return [Field(role, source, kind, impossible=impossible) for role, source in sources.items()]


class OtherScale(Check):
    def __init__(self) -> None:
        self._counts = dict.fromkeys(("pairs", "high", "low", "raw", "zero"), 0)

    def observe(self, answers: Answers) -> None:
        scores = pl.DataFrame(_with_rejected(answers, role) for role in ("pcs", "mcs"))
        is_code = (
            _PCS.is_in(_CODES)
            | _MCS.is_in(_CODES)
            | ((_PCS == _MCS) & _PCS.is_in([0.0, 9.0, 77.0]))
        )
        scores, pairs = scores.with_columns(pairs=_SUM.is_not_null() & ~is_code), pl.col("pairs")
        signs = {
            "pairs": pairs,
            "high": (pl.max_horizontal(_PCS, _MCS) > _HIGHEST_SEEN) | (_SUMS_SEEN[1] < _SUM),
            "low": _SUMS_SEEN[0] > _SUM,
            "raw": (_SUM < _RAW_SUMS_END) & (_PCS.floor() == _PCS) & (_MCS.floor() == _MCS),
            "zero": (_PCS * _MCS == 0) & (_SUMS_POSSIBLE[0] <= _SUM),
        }
        found = scores.select(**{name: (pairs & sign).sum() for name, sign in signs.items()})
        for name, count in found.row(0, named=True).items():
            self._counts[name] += count

    def conclude(self, answered_rows: int) -> list[Finding]:
        pairs, high, low, raw, zero = self._counts.values()
        seen = (
            f"{high + low:,} of {counted(pairs, 'row')} have a score above {_HIGHEST_SEEN}, or a "
            f"sum outside {_SUMS_SEEN[0]} to {_SUMS_SEEN[1]}"
        )
        if high >= max(2, 0.1 * pairs) or (high >= 3 and high + low >= max(5, 0.04 * pairs)):
            raise InputError(f"pcs and mcs look like 0-100 subscale means: {seen}. {_FIX}")
        if high + low >= max(min(pairs / 5, 3), 0.04 * pairs, 1) and (high or low >= 3):
            return [warning(f"pcs and mcs may be on another scale: {seen}. {_FIX}")]
        if raw == pairs >= 5:
            fault = f"every sum is a whole number below {_RAW_SUMS_END}"
            return [warning(f"pcs and mcs may be raw sums of items: {fault}. {_FIX}")]
        if zero >= 2:
            fault = f"pcs or mcs is exactly 0 in {counted(zero, 'row')}, which were scored"
            return [warning(f"{fault}. If 0 means no answer, add --na 0.", flags=["--na", "0"])]
        return []


def _with_rejected(answers: Answers, role: str) -> pl.Series:
    """Give a role's numbers from 0 to 100, valid or not."""
    values = answers.values[role]
    if answers.rejected is None:
        return values
    own = answers.rejected.filter(pl.col("number").is_between(0, 100), role=role)
    return values.clone().scatter(own["row"], own["number"])
