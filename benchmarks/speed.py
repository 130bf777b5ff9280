"""Measure hscore against its floors, with every check and the summary on. Prints Markdown."""

import argparse
import os
import pkgutil
import tempfile
from importlib import import_module

import parts

PARTS = {
    part.__name__: part
    for module in pkgutil.iter_modules(parts.__path__)
    for part in import_module(f"parts.{module.name}").PARTS
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of: {', '.join(PARTS)}")
    parser.add_argument("--runs", type=int, default=11)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in arguments.parts or PARTS:
            PARTS[name](arguments.runs)
