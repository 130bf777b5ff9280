"""Record what the installed release offers, gives and stores: record.py FOLDER.

Run it once for each release, with that release installed. `test_compatibility.py` reads the folder.
"""

import contextlib
import hashlib
import inspect
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import typer.main

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
HSCORE = str(Path(sys.executable).with_name("hscore"))
MODULES = ("propr", "eq5d", "eq5d_dw", "csbase", "sf12_dw", "comorbidity")
SEVERITY = "comorbidity severity severity.csv --conditions 'has_*' --cause has_asthma=Asthma"
SUMMARISED = {
    "propr": "propr propr.csv --by site --weight survey_weight",
    "eq5d": "eq5d eq5d.csv --value-set 5L-US",
    "outcomes": "comorbidity outcomes outcomes.csv --draws 0",
    "severity": f"{SEVERITY} --draws 0",
}
LINES = (
    *SUMMARISED.values(),
    "propr promis_items.csv --decimals 9",
    "propr promis_items.csv --scale items --predict-cognition --prefix p_",
    "eq5d eq5d.csv --value-set 3L-UK-TTO --value-set 5L-US --answers 5L --to tsv",
    "eq5d-dw eq5d_dw.csv",
    "eq5d-dw eq5d_dw.csv --constant always --set disease=1 --out-delimiter ';' --out-decimal ,",
    "eq5d-dw eq5d.csv --answers 5L --map mo=mobility --na 5",
    "csbase csbase.csv",
    "sf12-dw sf12.csv --strict",
    "comorbidity comorbidity.csv --attribute",
    "comorbidity combine comorbidity.csv --rule maximum",
    "comorbidity outcomes outcomes.csv --draws 0 -o out.csv --contributions -",
    f"{SEVERITY} --draws 0 -o out.csv --effects -",
    f"{SEVERITY} --draws 0 -o out.csv --validation -",
    f"{SEVERITY} --draws 0 -o out.csv --rows - --decimals 4",
    "coefficients csbase",
    "coefficients 5L-US",
    "",
    "propr absent.csv",
    "propr eq5d.csv",
    "propr propr.csv --scale theta",
    "propr propr.csv --scale wrong",
    "propr propr.csv --wrong",
    "propr propr.csv sf12.csv",
    "propr propr.csv -o propr.csv",
    "propr propr.csv sf12.csv --out-dir out",
    "eq5d eq5d.csv",
    "eq5d-dw eq5d.csv",
    "comorbidity severity severity.csv",
    "comorbidity outcomes outcomes.csv --by outcome",
)
DROPS = {
    "propr": "propr propr.csv --by site --out-dir stored",
    "outcomes": "comorbidity outcomes outcomes.csv --draws 50 --out-dir stored",
}


def flags():
    from hscore.cli import commands
    from hscore.cli.app import build

    def walk(group, path):
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from walk(command, f"{path}{name} ")
                continue
            for option in command.params:
                kind = "flag" if getattr(option, "is_flag", False) else option.type.name
                for flag in option.opts:
                    yield f"{path}{name} {flag}", f"{kind} {option.multiple} {option.default}"

    return dict(walk(typer.main.get_command(build(commands.names(), ["--help"])), ""))


def python_names():
    """Give each public function's parameters, and each class's fields and bases."""
    found = {}
    for path in ("coefficients", "scorers", *(f"scorers.{name}" for name in MODULES)):
        module = import_module(f"hscore.{path}")
        for name in module.__all__:
            thing = getattr(module, name)
            if isinstance(thing, type) and issubclass(thing, Exception):
                found[f"{path}.{name}"] = [base.__name__ for base in thing.__mro__]
            else:
                parameters = inspect.signature(thing).parameters.values()
                found[f"{path}.{name}"] = [
                    f"{p.name} {p.kind.name} {'' if p.default is p.empty else repr(p.default)}"
                    for p in parameters
                ]
    return found


def digest(output):
    return hashlib.sha256(output).hexdigest() if output and b"Usage:" not in output else None


def run(line):
    done = subprocess.run([HSCORE, *shlex.split(line)], capture_output=True)
    return [done.returncode, digest(done.stdout)]


def record(folder):
    interface = {"flags": flags(), "python": python_names(), "runs": {x: run(x) for x in LINES}}
    (folder / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")
    for name, line in SUMMARISED.items():
        run(f"{line} --summary run.json")
        shutil.copy("run.json", folder / f"summary.{name}.json")
    for name, line in DROPS.items():
        run(line)
        shutil.copy(f"stored/.hscore/{name}.scored.csv.json", folder / f"receipt.{name}.json")


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    os.makedirs(target, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
        record(target)
