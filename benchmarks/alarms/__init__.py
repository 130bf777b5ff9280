"""Each module's `CASES` are synthetic files, sound or faulty, for the whole-file checks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    name: str
    faulty: bool  # whether an alarm is right
    trial: Callable[[np.random.Generator, int], object]  # makes so many rows, and scores them
    pattern: str = ""  # an alarm is a refusal or a warning whose text matches this
