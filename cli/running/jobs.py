"""Pair each input with its output, before anything is written."""

import os
import stat
import sys
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from hscore.cli import suffixes
from hscore.cli.messages import display_name
from hscore.cli.options import Shared
from hscore.cli.writing.destination import descriptor_named
from hscore.scorers import InputError, UsageError


class Job(NamedTuple):
    inputs: tuple[str, ...]
    output: str


def named_inputs(shared: Shared) -> list[str]:
    if shared.inputs:
        return [path for name in shared.inputs for path in _matching(name)]
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("Name an input file, or pipe one in. See --help.")
    return ["-"]


def _matching(name: str) -> list[str]:
    """Expand * and ?, as Windows's shells and --config do not. A file's own name is literal."""
    if not {"*", "?"} & set(name) or os.path.exists(name):
        return [name]
    import glob

    found = sorted(glob.glob(name.replace("[", "[[]")))
    return [p for p in found if not suffixes.is_hidden_or_partial(os.path.basename(p))] or [name]


def plan_jobs(shared: Shared, own_files: Iterable[str], pooled: bool) -> list[Job]:
    """`own_files` are the run's side files and reports, which a folder may hold too.

    With `pooled`, all the inputs are one job.
    """
    inputs = named_inputs(shared)
    if pooled:
        if not (tables := _expand(inputs, own_files)):
            raise InputError("The folder holds no table. Name the survey's file.")
        return [Job(tuple(tables), shared.output or "-")]
    if shared.out_dir is None:
        if len(inputs) > 1:
            raise UsageError("There are several inputs. Add --out-dir DIR to score each.")
        if os.path.isdir(inputs[0]):
            raise UsageError(f"{inputs[0]} is a folder. Add --out-dir DIR to score its files.")
        return [Job((inputs[0],), shared.output or "-")]
    if "-" in inputs:
        raise UsageError("--out-dir needs named files or a folder. For standard input, use -o.")
    jobs = [Job((path,), _output_for(path, shared)) for path in _expand(inputs, own_files)]
    # A pattern such as drops/*.csv takes in the outputs of the last run.
    outputs = {os.path.realpath(job.output) for job in jobs if not os.path.islink(job.output)}
    jobs = [job for job in jobs if os.path.realpath(job.inputs[0]) not in outputs]
    claimed: dict[str, Job] = {}
    for job in jobs:
        first = claimed.setdefault(job.output.casefold(), job)
        if first is not job:
            raise UsageError(
                f"{first.inputs[0]} and {job.inputs[0]} would both be written to {job.output}. "
                "Rename one, or score them into different folders."
            )
    return jobs


def _expand(inputs: Sequence[str], own_files: Iterable[str]) -> list[str]:
    """Put each folder's tables in its place, and drop a file that is named twice."""
    own = set(map(os.path.realpath, own_files))
    paths = []
    for path in inputs:
        tables = _tables_in(path) if os.path.isdir(path) else None
        paths += [path] if tables is None else [t for t in tables if os.path.realpath(t) not in own]
    return list({os.path.abspath(path): path for path in paths}.values())


def _tables_in(folder: str) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return sorted(
                entry.path
                for entry in entries
                if entry.is_file()
                and suffixes.is_table_name(entry.name)
                and not suffixes.is_hidden_or_partial(entry.name)
                and not suffixes.split(entry.name)[0].endswith(suffixes.SCORED)
            )
    except OSError as error:
        raise InputError(f"{folder} cannot be listed: {error.strerror}. Ask for access.") from None


def _output_for(path: str, shared: Shared) -> str:
    stem, suffix = suffixes.split(path)
    own = suffixes.format_named(f"_{suffix}")
    # Scripts count on CSV from a statistical file, unless --to asks for more.
    extension = shared.to or (own if own not in (None, "sav", "dta") else "csv")
    return os.path.join(shared.out_dir or "", f"{stem}{suffixes.SCORED}.{extension}")


def input_names(paths: Sequence[str]) -> list[str]:
    """Give each input a name of its own for results: its stem, if that is enough."""
    stems = ["stdin" if path == "-" else suffixes.split(path)[0] for path in paths]
    if len({*stems, "combined"}) == len(paths) + 1:
        return stems
    return [os.path.join(".", path) if path == "combined" else path for path in paths]


def check_distinct(read: Iterable[str], written: Iterable[str]) -> None:
    """Refuse to write over an input, or to write two things to one place."""
    inputs = {mark: path for path in read for mark in _identity(0 if path == "-" else path)}
    outputs: set[object] = set()
    for path in written:
        descriptor = descriptor_named(path)
        marks = _identity(path if descriptor is None else descriptor)
        name = "standard output" if path == "-" else path
        if same := [inputs[mark] for mark in marks if mark in inputs]:
            raise UsageError(
                f"{name} is the same file as the input {display_name(same[0])}. "
                "Write to another name."
            )
        marks = marks or ({descriptor} - {None})
        if marks & outputs:
            raise UsageError(f"Two outputs would go to {name}. Give each its own file.")
        outputs |= marks


def _identity(file: str | int) -> Set[object]:
    """Give marks, any of which shows two names to be one regular file. A pipe or device has none.

    A network drive may give every file the number 0, or a new number at every look.
    """
    paths = [os.path.normcase(os.path.realpath(file))] if isinstance(file, str) else []
    try:
        found = os.stat(file)
    except OSError:
        return set(paths)
    if not stat.S_ISREG(found.st_mode):
        return set()
    numbers = [(found.st_dev, found.st_ino)] if found.st_ino else []
    likenesses = [*numbers, *(path.casefold() for path in paths)]
    return {*paths, *((like, found.st_size, found.st_mtime_ns) for like in likenesses)}
