"""Every published number that hscore uses, as cited data files."""

from hscore.coefficients._loader import CoefficientError, Table, load, names

__all__ = ["CoefficientError", "Table", "load", "names"]
