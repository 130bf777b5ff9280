"""The EQ-5D utility index, from any 3L, 5L or Y-3L value set, and the tables of its answers."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack, cast

from hscore.scorers._errors import UsageError
from hscore.scorers.engine.frames import (
    Code,
    Frame,
    Options,
    column_options,
    like,
    one_or_many,
    score_frame,
    warn,
)
from hscore.scorers.engine.matching.rows import AnyFrame, FrameRows, is_frame
from hscore.scorers.engine.row_pass import RowPass
from hscore.scorers.eq5d import value_sets
from hscore.scorers.eq5d.mapping import index_map
from hscore.scorers.eq5d.planning import describing, instrument
from hscore.scorers.eq5d.profiles import Profiles

__all__ = ["Profiles", "score", "tables"]

_ValueSets = str | AnyFrame | Sequence[str | AnyFrame] | None


def score(
    frame: Frame,
    value_set: _ValueSets = None,
    *,
    answers: str | None = None,
    reverse: str | Sequence[str] = (),
    level_frequency: bool = False,
    mapping: str | AnyFrame | None = None,
    male: Code | Iterable[Code] | None = None,
    female: Code | Iterable[Code] | None = None,
    **options: Unpack[Options],
) -> Frame:
    """Add `eq5d_index`, `eq5d_level_sum` and `eq5d_note`.

    `value_set` is an ID such as "5L-US", a frame of terms, or a list of those.
    `answers` ("3L", "5L" or "Y3L") is needed when it is not the set's own version.
    `reverse` names the dimensions whose codes run backwards, or is "all".
    `mapping` ("dsu" or a frame) stands in for `value_set`, and needs the columns `age` and `sex`.
    """
    scorer = instrument(
        _sets(value_set),
        answers,
        reverse=one_or_many(reverse or ()),
        level_frequency=level_frequency,
        mapping=None if mapping is None else index_map(mapping),
        male=() if male is None else one_or_many(male),
        female=() if female is None else one_or_many(female),
    )
    return score_frame(scorer, frame, options)


def tables(
    frame: AnyFrame,
    value_set: _ValueSets = None,
    *,
    answers: str | None = None,
    reverse: str | Sequence[str] = (),
    **options: Unpack[Options],
) -> Profiles:
    """Give `profile`, `states` and `diversity`. They need the version alone, from either."""
    sets, flipped = _sets(value_set), one_or_many(reverse or ())
    if sets:
        scorer = instrument(sets, answers, reverse=flipped)
    elif answers:
        scorer = describing(answers, flipped)
    else:
        raise UsageError('Give the version, as in answers="5L", or a value set.')
    scoring = RowPass(scorer, FrameRows(frame), column_options(options, Options), tabulated=True)
    scoring.tally_all()
    result = scoring.conclude()
    if result.refusal:
        raise result.refusal
    warn(map(str, result.accounts[0].warnings), stacklevel=3)
    kind: Any = frame if hasattr(frame, "iloc") else None
    return Profiles(**{name: like(kind, table) for name, table in result.tables.items()})


def _sets(value_set: _ValueSets) -> list[value_sets.ValueSet]:
    is_one = isinstance(value_set, str) or is_frame(value_set)
    chosen = cast(Sequence[str | AnyFrame] | None, [value_set] if is_one else value_set)
    return [
        value_sets.built_in(one) if isinstance(one, str) else value_sets.own(one)
        for one in (() if chosen is None else chosen)
    ]
