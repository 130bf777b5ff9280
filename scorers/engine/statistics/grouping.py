"""Read the columns that --by and --weight name."""

from collections.abc import Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted
from hscore.scorers.engine.matching.survey import Survey, positions_of
from hscore.scorers.engine.reading.cells import CellReader, as_text
from hscore.scorers.engine.reading.kinds import Amount
from hscore.scorers.engine.telling.findings import Finding, warning

MOST_GROUPS = 2000

Key = tuple[str | None, ...]


class Grouping:
    """Numbers each row's group and reads its weight, batch after batch."""

    def __init__(self, survey: Survey, by: Sequence[str], weight: str | None) -> None:
        self.by = list(dict.fromkeys(survey.column(name, "--by") for name in by))
        self.weight = survey.column(weight, "--weight") if weight else None
        self.positions = positions_of([*self.by, self.weight])
        self.keys: dict[Key, int] = {}
        self.weighted_rows = 0
        # --na is for scored columns: 9 or 99 is a fine weight.
        self._weights = CellReader(Amount(), decimal=survey.options.decimal)
        self._rows = 0
        self._faults: dict[str, list[int]] = {}  # by cause: how many, and the first row

    def groups(self, cells: pl.DataFrame) -> pl.Series | None:
        if not self.by:
            return None
        labels = pl.DataFrame(as_text(source.cells(cells)) for source in self.by)
        present = labels.unique(maintain_order=True).head(MOST_GROUPS + 1)
        numbers = [self.keys.setdefault(key, len(self.keys)) for key in present.rows()]
        if len(self.keys) > MOST_GROUPS:
            raise InputError(
                f"--by gives more than {MOST_GROUPS:,} groups, which is the limit. "
                "Group by a column with fewer values."
            )
        present = present.with_columns(group=pl.Series(numbers, dtype=pl.Int32))
        joined = labels.join(
            present, labels.columns, "left", nulls_equal=True, maintain_order="left"
        )
        return joined["group"]

    def weights(self, cells: pl.DataFrame) -> pl.Series | None:
        """Give each row's weight, or null where it has no usable one."""
        if self.weight is None:
            return None
        weights, rejected = self._weights.read(self.weight.cells(cells))
        missing = weights.is_null()
        if rejected is not None:
            negative = (rejected["number"] < 0).fill_null(False)
            self._note("negative", rejected["row"].filter(negative))
            self._note("unreadable (for 1,234 see --decimal)", rejected["row"].filter(~negative))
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
        if not faults:
            return []
        return [
            warning(
                f"--weight: the weight is {faults}. They are scored, but left out of the summary."
            )
        ]

    def _note(self, cause: str, rows: pl.Series) -> None:
        if len(rows):
            self._faults.setdefault(cause, [0, self._rows + rows[0] + 1])[0] += len(rows)
