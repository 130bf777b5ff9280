"""Put the commands together. Each module in `commands` is one, under its own name."""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from hscore.cli import __version__, commands
from hscore.cli.options import register, unwrapped

_HELP = """Score health surveys: CSV, Excel, Parquet, SPSS, Stata or SAS in, scored rows out.

A missing or invalid answer gets no score and a note that says why. A mistake that spans the
file refuses it.

Example: hscore propr survey.csv -o scored.csv
"""


def invoke(arguments: Sequence[str]) -> int:
    names, arguments = command_names(), list(arguments)
    if arguments[:1] == ["--version"]:
        print(f"hscore {__version__}")
        return 0
    # Building only the command that is asked for keeps start-up short.
    chosen = arguments[:1] if arguments and arguments[0] in names else names
    if not arguments:
        invoke(["--help"])
        return 2
    status = build(chosen, arguments)(arguments, prog_name="hscore", standalone_mode=False)
    return int(status or 0)


def command_names() -> list[str]:
    files = sorted(os.listdir(os.path.dirname(commands.__file__)))
    return [
        name[:-3].replace("_", "-") for name in files if name.endswith(".py") and name[0] != "_"
    ]


def build(names: Sequence[str], arguments: list[str]) -> typer.Typer:
    """Build these commands. A group's default command is written into `arguments`."""
    app = _group(_HELP)

    @app.callback()
    def root(
        version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    ) -> None:
        pass

    for name in names:
        module = import_module(f"{commands.__name__}.{name.replace('-', '_')}")
        if not hasattr(module, "COMMANDS"):
            register(app, name, module.command)
            continue
        group = _group(module.__doc__)
        app.add_typer(group, name=name)
        asked = arguments[1:2] if arguments[:1] == [name] else ["--help"]
        if not asked or asked[0] not in (*module.COMMANDS, "--help", "-h"):
            asked = [next(iter(module.COMMANDS))]
            arguments[1:1] = asked
        for own_name, function in module.COMMANDS.items():
            if asked[0] == own_name or asked[0] not in module.COMMANDS:
                register(group, f"{name} {own_name}", function)
    return app


def _group(description: str | None) -> typer.Typer:
    return typer.Typer(
        help=unwrapped(description),
        add_completion=False,
        pretty_exceptions_enable=False,  # they would print local variables, and so patient data
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
