"""Read the columns that --by and --weight name."""

from collections.abc import Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted
from hscore.scorers.engine.matching.survey import Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader, as_text
from hscore.scorers.engine.reading.kinds import Amount
from hscore.scorers.engine.reading.marks import EITHER_WAY
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.engine.telling.formats import key_label

MOST_GROUPS = 2000
_SAY_WHICH = (
    " No cell shows what 1,234 means: add --decimal , if it is a little over one, "
    "or --decimal . if it is over a thousand."
)

Key = tuple[str | None, ...]


def check_group_count(count: int) -> None:
    if count > MOST_GROUPS:
        raise InputError(
            f"--by gives more than {MOST_GROUPS:,} groups, which is the limit. "
            "Group by a column with fewer values."
        )


class Grouping:
    """Numbers each row's group and reads its weight, batch after batch."""

    def __init__(self, survey: Survey, by: Sequence[str], weight: str | None) -> None:
        self.by = list(dict.fromkeys(survey.column(name, "--by") for name in by))
        self.weight = survey.column(weight, "--weight") if weight else None
        self.positions = positions_of([*self.by, self.weight])
        self._labels = [survey.rows.value_labels.get(source.name, {}) for source in self.by]
        self.keys: dict[Key, int] = {}
        self.weighted_rows = 0
        # --na is for scored columns: 9 or 99 is a fine weight.
        self._weights = CellReader(Amount(), decimal=survey.options.decimal)
        if source := self.weight:
            self._weights.settle(map(source.cells, survey.rows.select(positions_of([source]))))
        self._rows = 0
        self._decimal = survey.options.decimal
        self._unsettled = self._has_points = self._has_hundreds = False
        self._faults: dict[str, list[int]] = {}  # by cause: how many, and the first row

    def groups(self, cells: pl.DataFrame) -> pl.Series | None:
        if not self.by:
            return None
        own = pl.DataFrame(source.cells(cells) for source in self.by)
        present = own.unique(maintain_order=True)
        keys = zip(*(as_text(column) for column in present), strict=True)
        numbers = [self.keys.setdefault(key, len(self.keys)) for key in keys]
        check_group_count(len(self.keys))
        present = present.with_columns(group=pl.Series(numbers, dtype=pl.Int32))
        joined = own.join(present, own.columns, "left", nulls_equal=True, maintain_order="left")
        return joined["group"]

    def label(self, key: Key) -> str:
        """Name a group by its values' labels, where the file has them."""
        return key_label(own.get(v or "", v) for own, v in zip(self._labels, key, strict=True))

    def weights(self, cells: pl.DataFrame) -> pl.Series | None:
        """Give each row's weight, or null where it has no usable one."""
        if self.weight is None:
            return None
        own = self.weight.cells(cells)
        weights, rejected = self._weights.read(own)
        if own.dtype == pl.String and not (self._decimal or self._weights.marks.shown):
            pointed = own.str.contains(r"^\s*[0-9]+\.[0-9]{3}\s*$")
            self._has_points |= pointed.any()
            self._has_hundreds |= ((weights >= 100) & own.str.contains(r"^\s*[0-9]{3}\s*$")).any()
        missing = weights.is_null()
        if rejected is not None:
            negative = (rejected["number"] < 0).fill_null(False)
            self._note("negative", rejected["row"].filter(negative))
            self._note("unreadable", rejected["row"].filter(~negative))
            either_way = rejected["text"].str.contains(rf"^\s*{EITHER_WAY.pattern}\s*$")
            self._unsettled |= either_way.any()
            missing.scatter(rejected["row"], False)
        self._note("missing", missing.arg_true())
        self._rows += len(weights)
        self.weighted_rows += weights.count()
        return weights

    def warnings(self) -> list[Finding]:
        faults = "; ".join(
            f"{cause} in {counted(count, 'row')} (first row {first:,})"
            for cause, (count, first) in self._faults.items()
        )
        found = []
        if faults:
            left_out = "They are scored, but left out of the summary."
            found.append(f"the weight is {faults}. {left_out}{_SAY_WHICH * self._unsettled}")
        if self._has_points and self._has_hundreds and not self._weights.marks.shown:
            found.append(
                "weights such as 1.234 were read as decimals, though others are in the hundreds. "
                "Add --decimal , if they are thousands, or --decimal . if they are not."
            )
        if self._weights.marks.contradicted:
            found.append(
                "the column has both decimal points and decimal commas, and weights such as 1,234 "
                "or 1.234 were read as thousands. Write every weight with the same mark."
            )
        return [warning(f"--weight: {text}") for text in found]

    def _note(self, cause: str, rows: pl.Series) -> None:
        if len(rows):
            self._faults.setdefault(cause, [0, self._rows + rows[0] + 1])[0] += len(rows)
