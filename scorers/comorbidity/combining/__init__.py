"""One disability weight for each person, from the weights of their conditions."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Unpack

from hscore.scorers._errors import UsageError
from hscore.scorers.comorbidity.combining import diagnoses, wide
from hscore.scorers.comorbidity.combining.day import Day
from hscore.scorers.comorbidity.combining.rules import Rule
from hscore.scorers.comorbidity.combining.weights import read_weights
from hscore.scorers.engine.frames import Code, Frame, RowOptions, codes, score_frame
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Flag
from hscore.scorers.engine.scoring.plan import Instrument


def score(
    frame: Frame,
    *,
    weights: AnyFrame | Mapping[str, Code] | None = None,
    rule: str = "multiplicative",
    attribute: bool = False,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    long: bool = False,
    on: str | datetime.date | None = None,
    date_order: str | None = None,
    **options: Unpack[RowOptions],
) -> Frame:
    """Add `comorbidity_dw`, `comorbidity_count` and `comorbidity_note`, as `combine` does.

    Without `weights`, each `<condition>_dw` column holds a weight. With it, each condition is a
    flag column, and its weight a number or the name of a GBD health state or cause.

    With `long`, each row is a diagnosis, and the result has a row for each person. `on` keeps
    the diagnoses that were active that day.
    """
    chosen = instrument(weights, rule, attribute, yes, no, long, on, date_order)
    return score_frame(chosen, frame, options)


def instrument(
    weights: AnyFrame | Mapping[str, Code] | None = None,
    rule: str = "multiplicative",
    attribute: bool = False,
    yes: Code | Iterable[Code] = (),
    no: Code | Iterable[Code] = (),
    long: bool = False,
    on: str | datetime.date | None = None,
    date_order: str | None = None,
) -> Instrument:
    chosen, day = Rule(rule, attribute), Day.chosen(on, date_order)
    flag = Flag.coded(codes(yes), codes(no))
    if flag.codes and long:
        raise UsageError("--yes and --no describe flag columns, and --long reads none. Drop them.")
    if flag.codes and weights is None:
        raise UsageError("--yes and --no describe flag columns, which need --weights FILE.")
    if day and not long:
        raise UsageError("--on needs --long, and a file with a row for each diagnosis.")
    table = None if weights is None else read_weights(weights, long)
    if long:
        return diagnoses.instrument(chosen, table, day)
    return wide.of_weights(chosen) if table is None else wide.of_flags(chosen, table, flag)
