"""The three ways to combine weights, and the columns that they add."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul

import polars as pl

from hscore.scorers._errors import require_choice
from hscore.scorers.engine.scoring.plan import Field, Plan, Score

MOST_CONDITIONS = 2000  # where each has a column
DW, COUNT = "comorbidity_dw", "comorbidity_count"
RULES = {
    "multiplicative": "1 minus the product of their complements",
    "additive": "their sum",
    "maximum": "their maximum",
}


@dataclass(frozen=True)
class Rule:
    name: str
    attribute: bool = False

    def __post_init__(self) -> None:
        require_choice("--rule", self.name, list(RULES))

    def across(self, weights: Sequence[pl.Series]) -> pl.Series:
        """Combine columns, row by row."""
        if self.name == "multiplicative":
            return 1 - reduce(mul, (1 - weight for weight in weights))
        total: pl.Series = reduce(add, weights)
        if self.name == "additive":
            return total
        return pl.DataFrame(weights).max_horizontal() + total * 0  # unknown if any is

    def down(self, weight: pl.Expr) -> pl.Expr:
        """Combine the rows of a group."""
        if self.name == "multiplicative":
            return 1 - (1 - weight).product()
        return weight.sum() if self.name == "additive" else weight.max()

    def plan(
        self,
        conditions: Sequence[str],
        fields: Sequence[Field],
        compute: Callable[[pl.DataFrame], pl.DataFrame],
        most: int,
    ) -> Plan:
        """`most` is the top of the scale for a person's count of conditions."""
        parts = [Score(attributed(name), 0, 1) for name in conditions] if self.attribute else []
        return Plan(
            fields=fields,
            compute=compute,
            scores=[Score(DW, 0, 1), Score(COUNT, 0, most, whole=True), *parts],
            note="comorbidity_note",
            main=DW,
            tables=[],
            method=f"The disability weights of each person's conditions ({len(conditions)} in all) "
            f"were combined by the {self.name} rule, as {RULES[self.name]}."
            + (" The result was split in proportion to the weights." if self.attribute else ""),
            counts={f"{DW} above 1 (kept)": pl.col(DW) > 1 + 1e-9},
        )


def attributed(condition: str) -> str:
    return f"{condition.rstrip()}_attributed"
