"""Bind a command's function, with the shared options that it takes, to typer."""

import inspect
from dataclasses import fields
from functools import partial
from typing import Annotated, Any

import typer

from hscore.cli.options import SCORING, Command, Shared

PANELS = ("Scoring", "Analysis", "Looking up")


def register(app: typer.Typer, name: str, function: Command) -> None:
    """Add a command. One whose first parameter is `run` also takes the shared options."""
    own = dict(inspect.signature(function).parameters)
    if own.pop("run", None) is None:
        app.command(name, rich_help_panel=panel_of(function))(function)
        return
    kind = inspect.Parameter.KEYWORD_ONLY
    taken = function.__dict__.get("shares", SCORING) - own.keys()
    parameters = [parameter.replace(kind=kind) for parameter in own.values()] + [
        inspect.Parameter(field.name, kind, default=field.default, annotation=field.type)
        for field in fields(Shared)
        if field.name in taken
    ]
    # --no-strict and the like let the command line undo a flag that --config sets.
    flags = [parameter.name for parameter in parameters if parameter.default is False]
    for flag in flags:
        undo: Any = Annotated[bool, typer.Option(f"--no-{flag.replace('_', '-')}", hidden=True)]
        parameters.append(inspect.Parameter(f"no_{flag}", kind, default=False, annotation=undo))

    def command(context: typer.Context, **values: Any) -> int | None:
        from hscore.cli.running.run import Run
        from hscore.scorers.engine import SideTableError

        undone = {flag: False for flag in flags if values.pop(f"no_{flag}")}
        if values["config"]:
            from hscore.cli.config import with_config

            values = with_config(name, context, values)
        values |= undone
        shared = Shared(**{key: value for key, value in values.items() if key not in own})
        run = Run(name, shared, values, partial(function, **{key: values[key] for key in own}))
        try:
            return run.call(run)
        except SideTableError as error:
            raise run.side_files.located(error) from None

    parameters.append(inspect.Parameter("context", kind, annotation=typer.Context))
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(
        name.split()[-1], help=unwrapped(function.__doc__), rich_help_panel=panel_of(function)
    )(command)


def panel_of(function: Command) -> str:
    """Give a command's heading in --help, by the shared options that it takes."""
    takes_inputs = "run" in inspect.signature(function).parameters
    shared = function.__dict__.get("shares", SCORING) if takes_inputs else ()
    return PANELS[0 if "prefix" in shared else 1 if "tables" in shared else 2]


def unwrapped(text: str | None) -> str:
    """Join each paragraph's lines, which typer would keep whatever the terminal's width."""
    paragraphs = inspect.cleandoc(text or "").split("\n\n")
    return "\n\n".join(paragraph.replace("\n", " ") for paragraph in paragraphs)
