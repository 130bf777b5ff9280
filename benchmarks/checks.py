"""Simulate how often the whole-file checks cry wolf, and how often they miss. Prints Markdown."""

import argparse
import pkgutil
import re
import warnings
from importlib import import_module

import numpy as np

import alarms
from hscore.scorers import HscoreWarning, InputError
from measuring import heading, row

SIZES = (20, 100, 1000)


def raises_alarm(case: alarms.Case, rows: int, seed: int) -> bool:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HscoreWarning)
        try:
            case.trial(np.random.default_rng([rows, seed]), rows)
            said = [str(one.message) for one in caught if one.category is HscoreWarning]
        except InputError as error:
            said = [str(error)]
    return any(re.search(case.pattern, text) for text in said)


def simulate(module: str, trials: int) -> None:
    heading(module, "error", *(f"{rows:,} rows" for rows in SIZES))
    for case in import_module(f"alarms.{module}").CASES:
        wrong = (
            sum(raises_alarm(case, rows, seed) != case.faulty for seed in range(trials))
            for rows in SIZES
        )
        error = "missed" if case.faulty else "false alarm"
        row(case.name, error, *(f"{count / trials:.1%}" for count in wrong))


if __name__ == "__main__":
    modules = [module.name for module in pkgutil.iter_modules(alarms.__path__)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", help=f"some of: {', '.join(modules)}")
    parser.add_argument("--trials", type=int, default=400)
    arguments = parser.parse_args()
    for name in arguments.modules or modules:
        simulate(name, arguments.trials)
