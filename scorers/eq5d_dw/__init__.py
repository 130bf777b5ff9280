"""Disability weights from EQ-5D answers (Brennan and Spencer 2004)."""

from collections.abc import Sequence
from typing import Unpack

from hscore.scorers.engine.frames import Frame, Options, one_or_many, score_frame
from hscore.scorers.eq5d_dw.planning import instrument

__all__ = ["score"]


def score(
    frame: Frame,
    *,
    answers: str | None = None,
    constant: str = "unwell",
    time_unit: str | None = None,
    reverse: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Frame:
    """Add `dw_a`, those of `dw_b` to `dw_e` that the columns allow, and `dw_note`.

    `answers` is "3L" or "5L", `constant` "unwell" or "always", `time_unit` "percent" or "fraction".
    `reverse` names the dimensions whose codes run backwards, or is "all".
    """
    scorer = instrument(answers, constant, time_unit, one_or_many(reverse or ()))
    return score_frame(scorer, frame, options)
