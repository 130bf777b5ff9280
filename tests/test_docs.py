import inspect
import os
import pkgutil
import re
import runpy
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

from hscore import cli, scorers
from hscore.cli.app import build
from hscore.cli.commands import names as command_names
from support import HSCORE, ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
SHARED_PAGES = ("commands", "columns", "answers", "input-files", "summaries", "automation")


def commands(group=None, path=()):
    group = group or typer.main.get_command(build(command_names(), ["--help"]))
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def bash(script):
    environment = os.environ | {
        "PATH": f"{Path(HSCORE[0]).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": os.path.abspath("copy"),
        "HOME": os.getcwd(),
    }
    result = subprocess.run(
        ["bash", "-ec", script], env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, f"{script}\n{result.stderr}"
    return result


def add_file(name, text):
    if name.startswith(("cli/", "scorers/", "coefficients/")):
        for folder in () if os.path.exists("copy") else ("cli", "scorers", "coefficients"):
            shutil.copytree(ROOT / folder, f"copy/hscore/{folder}")
        name = f"copy/hscore/{name}"
    Path(name).write_text(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_runs(page):
    shutil.copytree(SAMPLES, "sample_data")
    for language, info, body in BLOCK.findall(page.read_text()):
        if info.startswith("title="):
            add_file(info.split('"')[1], body)
        elif info == "setup":  # these install or run this very suite, or take many minutes
            for target in re.findall(r"^make (\w+)", body, re.MULTILINE):
                bash(f"make -n -C {ROOT} {target}")
        elif language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", body, re.MULTILINE):
                assert bash(line).stdout == shown
        elif language == "cron":
            Path("drops/new.csv").write_bytes((SAMPLES / "propr.csv").read_bytes())
            result = bash(body.split(maxsplit=5)[5])
            assert (result.stdout, result.stderr) == ("", "") and os.path.exists(
                "scored/new.scored.csv"
            )
        elif language == "python":
            subprocess.run([sys.executable, "-c", body], check=True, capture_output=True)
        else:
            assert language == "sh"
            assert not re.search("^(error|warning)", bash(body).stderr, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]
    assert page.name in (ROOT / "README.md").read_text() or page.name == "README.md"


@pytest.mark.parametrize(
    ("path", "command"),
    list(commands()),
    ids=lambda value: " ".join(value) if isinstance(value, tuple) else "",
)
def test_every_option_is_documented_and_the_example_in_help_runs(hscore, path, command):
    pages = [ROOT / "docs" / f"{name}.md" for name in (*SHARED_PAGES, path[-1])]
    text = " ".join(page.read_text() for page in pages if page.exists())
    flags = [
        flag
        for option in command.params
        if not option.hidden
        for flag in option.opts
        if flag[0] == "-"
    ]
    assert [flag for flag in flags if not re.search(rf"(?<![\w-]){flag}(?![\w-])", text)] == []
    shutil.copytree(SAMPLES, "sample_data")
    assert hscore(command.help.partition("Example:[/] hscore ")[2]).status == 0
    shown = hscore(f"{' '.join(path)} --help").out
    assert "Example:" in shown and ("Roles:" in shown or path[0] in ("coefficients", "inspect"))


def public_functions():
    for module in pkgutil.iter_modules(scorers.__path__):
        package = import_module(f"hscore.scorers.{module.name}")
        for name in () if module.name == "engine" else getattr(package, "__all__", ()):
            if name.islower():
                yield pytest.param(getattr(package, name), f"{module.name}.{name}", id=name)


@pytest.mark.parametrize(("function", "name"), list(public_functions()))
def test_every_python_argument_is_documented(function, name):
    paragraphs = (part for page in PAGES for part in re.split(r"\n\n|\n\|", page.read_text()))
    text = " ".join(paragraph for paragraph in paragraphs if f"`{name}(" in paragraph)
    assert set(inspect.signature(function).parameters) - {"options"} <= set(
        re.findall(r"\w+", text)
    )


@pytest.mark.parametrize(
    "line", ["--help", "--version", "propr --help", "comorbidity severity --help"]
)
def test_help_does_not_import_polars(line):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hscore.cli", *line.split()],
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0 and "hscore" in result.stdout
    assert "typer" in result.stderr and "polars" not in result.stderr


def test_the_samples_are_what_their_script_makes():
    made = runpy.run_path(str(SAMPLES / "generate.py"))["samples"]()
    assert made == {path.name: path.read_text() for path in SAMPLES.glob("*.csv")}


def test_the_citation_has_this_version():
    assert f"version: {cli.__version__}\n" in (ROOT / "CITATION.cff").read_text()
