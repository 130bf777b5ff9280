"""The five EQ-5D dimensions, and the states that their levels make."""

import polars as pl

DIMENSIONS = ("mo", "sc", "ua", "pd", "ad")
LEVEL_COUNTS = {"3L": 3, "5L": 5, "Y3L": 3}


def state_position(values: pl.DataFrame, levels: int) -> pl.Series:
    """Give each row's place in `all_states`, or null if a level is absent."""
    position = values[DIMENSIONS[0]] - 1
    for dimension in DIMENSIONS[1:]:
        position = position * levels + (values[dimension] - 1)
    return position.cast(pl.UInt32, wrap_numerical=True)  # or each lookup would cast it


def state_code() -> pl.Expr:
    """Give each row's five levels as one number, such as 11121."""
    digits = (pl.col(d).cast(pl.Int32) * 10**power for power, d in enumerate(DIMENSIONS[::-1]))
    return sum(digits, pl.lit(0))


def all_states(levels: int) -> pl.DataFrame:
    """List every state in ascending order: 11111, 11112 and so on."""
    position = pl.int_range(levels ** len(DIMENSIONS))
    return pl.select(
        (position // levels**power % levels + 1).alias(dimension)
        for dimension, power in zip(DIMENSIONS, reversed(range(len(DIMENSIONS))), strict=True)
    )
