"""A module for each command, and a package for each group. Their names are the commands' own.

Scorers are imported on use, so that --help needs no polars.
"""

import os
from importlib import import_module
from types import ModuleType


def names(group: str = "") -> list[str]:
    """List the commands, or those of a group. A plain command has none below it."""
    folder = os.path.join(os.path.dirname(__file__), group.replace("-", "_"))
    entries = sorted(os.listdir(folder)) if os.path.isdir(folder) else []
    stems = (entry.removesuffix(".py") for entry in entries)
    return [stem.replace("_", "-") for stem in stems if stem.isidentifier() and stem[0] != "_"]


def load(*path: str) -> ModuleType:
    return import_module(".".join([__name__, *path]).replace("-", "_"))
