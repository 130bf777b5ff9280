"""Put the commands together."""

from collections.abc import Sequence
from typing import Annotated

import typer

from hscore.cli import __version__, commands
from hscore.cli.binding import PANELS, panel_of, register, unwrapped

_HELP = """Score health surveys: CSV, Excel, Parquet, SPSS, Stata or SAS in, scored rows out.

A missing or invalid answer gets no score and a note that says why. A mistake that spans the
file refuses it.

Start with hscore inspect FILE, which says what a file holds and what to type.
"""


def invoke(arguments: Sequence[str]) -> int:
    names, arguments = commands.names(), list(arguments)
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


def build(names: Sequence[str], arguments: list[str]) -> typer.Typer:
    """Build these commands. A group's default command is written into `arguments`."""
    app = _group(_HELP)

    @app.callback()
    def root(
        version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
    ) -> None:
        pass

    for name in sorted(names, key=lambda name: PANELS.index(_panel(name))):
        module, own_names = commands.load(name), commands.names(name)
        if not own_names:
            register(app, name, module.command)
            continue
        group = _group(module.__doc__)
        app.add_typer(group, name=name, rich_help_panel=_panel(name))
        asked = arguments[1:2] if arguments[:1] == [name] else ["--help"]
        if not asked or asked[0] not in (*own_names, "--help", "-h"):
            asked = [module.DEFAULT]
            arguments[1:1] = asked
        for own_name in asked if asked[0] in own_names else own_names:
            register(group, f"{name} {own_name}", commands.load(name, own_name).command)
    return app


def _panel(name: str) -> str:
    """A group stands with its default command."""
    default = getattr(commands.load(name), "DEFAULT", None)
    return panel_of(commands.load(name, *filter(None, [default])).command)


def _group(description: str | None) -> typer.Typer:
    return typer.Typer(
        help=unwrapped(description),
        add_completion=False,
        pretty_exceptions_enable=False,  # they would print local variables, and so patient data
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
