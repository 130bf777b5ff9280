"""Pass columns between pandas and polars by way of numpy, so that pyarrow is not needed."""

import sys
from numbers import Number
from typing import Any

import polars as pl

from hscore.scorers.engine.reading.cells import mark_typed


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def to_polars(column: Any) -> pl.Series:
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = pl.Series(column.cat.codes.to_numpy()).cast(pl.Int64).replace(-1, None)
        return to_polars(pd.Series(dtype.categories)).gather(codes)
    gaps = pl.Series(column.isna().to_numpy(bool)).arg_true()
    if dtype.kind in "biuf":
        plain = getattr(dtype, "numpy_dtype", dtype)
        values = pl.Series(column.to_numpy(plain, na_value=plain.type(0), copy=True))
        return values.scatter(gaps, None)
    if dtype.kind == "M" and hasattr(column, "dt"):
        return pl.Series(column.dt.tz_localize(None).to_numpy("datetime64[us]"))
    cells = column.to_numpy(object, copy=True)
    cells[gaps.to_numpy()] = None
    held = pd.api.types.infer_dtype(cells, skipna=True)
    if held in ("integer", "floating", "mixed-integer-float", "boolean", "date", "datetime"):
        return pl.Series(cells.tolist(), strict=False)
    text = pl.Series([cell if cell is None else str(cell) for cell in cells], dtype=pl.String)
    if held in ("string", "empty"):
        return text
    return mark_typed(text, pl.Series([isinstance(cell, Number) for cell in cells]))


def to_pandas(table: pl.DataFrame, index: Any = None) -> Any:
    import pandas as pd

    def converted(column: pl.Series) -> Any:
        if column.dtype.is_integer():  # a gap must not turn a count into a float
            return pd.arrays.IntegerArray(
                column.fill_null(0).to_numpy(writable=True),
                column.is_null().to_numpy(writable=True),
            )
        if column.dtype == pl.String:
            return pd.array(column.to_list(), dtype="string")
        return column.to_numpy(writable=True)

    return pd.DataFrame({column.name: converted(column) for column in table}, index=index)


def with_columns(frame: Any, added: pl.DataFrame) -> Any:
    """Put columns after a frame's own, by position, as its index may repeat."""
    result = frame.copy()
    for name, column in to_pandas(added).items():
        result[name] = column.array
    return result
