"""Know hscore's own added columns again in a scored file, whatever visit or prefix leads them."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

Kind = Literal["utility", "weight", "detail"]

# Each is followed in its file by a note column with the same prefix.
_DOMAIN = "(?:cognition|depression|fatigue|pain|physical|sleep|social|anxiety)"
_ADDED: tuple[tuple[str, Kind, str], ...] = (
    ("propr", "utility", "propr_note"),
    (r"eq5d_index(?:_\w+)?", "utility", "eq5d_note"),
    ("csbase", "utility", "csbase_note"),
    ("dw_[a-e]", "weight", "dw_note"),
    ("sf12_dw", "weight", "sf12_note"),
    ("comorbidity_dw", "weight", "comorbidity_note"),
    (f"{_DOMAIN}_utility|propr_se", "detail", "propr_note"),
    ("eq5d_level_sum", "detail", "eq5d_note"),
    ("csbase_raw", "detail", "csbase_note"),
    ("comorbidity_count", "detail", "comorbidity_note"),
)


class ScoreColumn(NamedTuple):
    column: str
    position: int
    prefix: str  # a visit's or the user's, such as `pre_`
    score: str  # the name without it
    kind: Kind  # a weight improves by falling; a detail is not a main score
    noted: bool  # its note column is there too, so hscore surely wrote it


def score_columns(header: Sequence[str]) -> list[ScoreColumn]:
    """Find the scores. Where some have their notes, look-alikes without one are passed over."""
    names, found = set(header), []
    for position, column in enumerate(header):
        for pattern, kind, note in _ADDED:
            if len(column) < 300 and (match := re.fullmatch(f"(.*?)({pattern})", column)):
                prefix, noted = match[1], match[1] + note in names
                if noted or not prefix[-1:].isalnum():
                    found.append(ScoreColumn(column, position, prefix, match[2], kind, noted))
                    break
    return [column for column in found if column.noted] or found
