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
_WEIGHT = re.compile(r"(?i)(?<![a-z])(?:dw|disability[\W_]*weights?|disutility)(?![a-z])")


class ScoreColumn(NamedTuple):
    column: str
    position: int
    prefix: str  # a visit's or the user's, such as `pre_`
    score: str  # the name without it
    kind: Kind  # a detail is not a main score
    noted: bool  # its note column is there too, so hscore surely wrote it

    @property
    def visit(self) -> str:
        return self.prefix.rstrip("_ .-")


def score_columns(header: Sequence[str]) -> list[ScoreColumn]:
    """Find the scores. Where some have their notes, look-alikes without one are passed over."""
    # SAS and databases change the case of names. Where none has, `EQ5D_INDEX` is someone else's.
    trimmed = [name.strip() for name in header]
    found = _matching(trimmed) or _matching([name.lower() for name in trimmed])
    return [own._replace(column=header[own.position]) for own in found]


def _matching(header: Sequence[str]) -> list[ScoreColumn]:
    names, found = set(header), []
    for position, column in enumerate(header):
        for pattern, kind, note in _ADDED:
            if len(column) < 300 and (match := re.fullmatch(f"(.*?)({pattern})", column)):
                prefix, noted = match[1], match[1] + note in names
                if noted or not prefix[-1:].isalnum():
                    found.append(ScoreColumn(column, position, prefix, match[2], kind, noted))
                    break
    return _without_rival_indexes([column for column in found if column.noted]) or found


def _without_rival_indexes(found: Sequence[ScoreColumn]) -> list[ScoreColumn]:
    """A run adds `eq5d_index` or several `eq5d_index_SET`, never both, and adds them last."""
    is_plain = {c.prefix: c.score == "eq5d_index" for c in found if "eq5d_index" in c.score}
    return [
        c
        for c in found
        if "eq5d_index" not in c.score or (c.score == "eq5d_index") == is_plain[c.prefix]
    ]


def is_weight(name: str) -> bool:
    """Say whether a column is named as a disability weight, in which 0 is full health."""
    return bool(_WEIGHT.search(name))


def improves_by_falling(name: str) -> bool:
    return is_weight(name) or name.strip().lower().endswith(("eq5d_level_sum", "comorbidity_count"))
