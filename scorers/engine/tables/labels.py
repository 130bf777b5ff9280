"""The user's own words for answers: `--labels`."""

from collections import defaultdict

from hscore.scorers._errors import InputError
from hscore.scorers._wording import quoted
from hscore.scorers.engine.matching.roles import Role, normalise
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.cells import Labels
from hscore.scorers.engine.reading.kinds import Number, Text, code_key
from hscore.scorers.engine.tables.records import Column, side_table

LABEL_COLUMNS = (
    Column(Role("label"), Text()),
    Column(Role("value"), Number(-1000, 1000), may_be_empty=True),  # empty: a missing answer
    Column(Role("role"), Text(), optional=True),
)


def read_labels(frame: AnyFrame | None) -> dict[str, Labels]:
    """Give each normalised role's labels; those for every role stand under ""."""
    if frame is None:
        return {}
    labels: dict[str, dict[float | str, float | None]] = defaultdict(dict)
    with side_table("--labels", frame, LABEL_COLUMNS) as records:
        for row, label, value, role in records.rows():
            if labels[normalise(role or "")].setdefault(code_key(label), value) != value:
                raise InputError(
                    f"Row {row}: {quoted(label)} already has another value. "
                    "Keep one, or tell the two apart in a role column."
                )
    return dict(labels)
