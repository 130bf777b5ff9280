"""The options that commands share, declared once."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from hscore.scorers._errors import SideTableError, UsageError

_COLUMNS, _INPUT, _OUTPUT = "Columns and answers", "Reading", "Writing"
_UNATTENDED, _SUMMARY = "Many files and settings", "Summary"


def option(flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """Declare an option. In --config, one whose metavar holds FILE or DIR is a relative path."""
    return typer.Option(*flag.split(), metavar=metavar, help=text, rich_help_panel=panel)


_INPUTS = typer.Argument(metavar="INPUT...", help="Files, a folder, or - for standard input.")


@dataclass(frozen=True)
class Shared:
    inputs: Annotated[list[str] | None, _INPUTS] = None
    map: Annotated[
        list[str] | None,
        option("--map", "ROLE=COLUMN", "Name a role's column. Repeatable.", _COLUMNS),
    ] = None
    set: Annotated[
        list[str] | None,
        option("--set", "ROLE=VALUE", "Give a role one value for all rows. Repeatable.", _COLUMNS),
    ] = None
    na: Annotated[
        list[str] | None,
        option(
            "--na",
            "CODE",
            "A further missing code, such as 9 or -99. Repeatable, or comma-separated.",
            _COLUMNS,
        ),
    ] = None
    labels: Annotated[
        str | None,
        option(
            "--labels",
            "FILE",
            "Answers given as words: columns label, value and, optionally, role.",
            _COLUMNS,
        ),
    ] = None
    strict: Annotated[
        bool, option("--strict", None, "Fail the file on any invalid cell.", _COLUMNS)
    ] = False
    delimiter: Annotated[
        str | None,
        option(
            "--delimiter", "CHAR", "The delimiter, such as ';' or tab. Detected by default.", _INPUT
        ),
    ] = None
    encoding: Annotated[
        str | None,
        option("--encoding", "NAME", "The encoding, such as cp1251. Detected by default.", _INPUT),
    ] = None
    decimal: Annotated[
        str | None,
        option("--decimal", ".|,", "The decimal mark. Either is read by default.", _INPUT),
    ] = None
    header_row: Annotated[
        int | None,
        option("--header-row", "N", "The header's row, from 1. Detected by default.", _INPUT),
    ] = None
    sheet: Annotated[
        str | None,
        option(
            "--sheet", "NAME", "A workbook's sheet (name or number), or a file in a zip.", _INPUT
        ),
    ] = None
    output: Annotated[
        str | None,
        option(
            "--output -o",
            "FILE",
            "Where to write: .csv, .tsv, .csv.gz, .parquet or .xlsx. Standard output by default.",
            _OUTPUT,
        ),
    ] = None
    to: Annotated[
        str | None,
        option("--to", "FORMAT", "csv, tsv, parquet or xlsx, whatever the extension.", _OUTPUT),
    ] = None
    prefix: Annotated[
        str | None, option("--prefix", "TEXT", "Put this before each added column.", _OUTPUT)
    ] = None
    decimals: Annotated[
        int | None,
        option("--decimals", "N", "Round the output: 3 for propr by default, else 6.", _OUTPUT),
    ] = None
    out_delimiter: Annotated[
        str | None,
        option("--out-delimiter", "CHAR", "The CSV delimiter. A comma by default.", _OUTPUT),
    ] = None
    out_decimal: Annotated[
        str | None,
        option("--out-decimal", ".|,", "The CSV decimal mark. A point by default.", _OUTPUT),
    ] = None
    escape_formulas: Annotated[
        bool,
        option(
            "--escape-formulas",
            None,
            "Put ' before CSV cells that a spreadsheet would run.",
            _OUTPUT,
        ),
    ] = False
    out_dir: Annotated[
        str | None,
        option("--out-dir", "DIR", "Write NAME.scored.EXT here for each input.", _UNATTENDED),
    ] = None
    update: Annotated[
        bool,
        option(
            "--update",
            None,
            "With --out-dir, skip what was made from the same bytes, options and version.",
            _UNATTENDED,
        ),
    ] = False
    config: Annotated[
        str | None,
        option(
            "--config", "FILE", "A study's options, in TOML. The command line wins.", _UNATTENDED
        ),
    ] = None
    by: Annotated[
        list[str] | None, option("--by", "COLUMN", "Group the summary. Repeatable.", _SUMMARY)
    ] = None
    weight: Annotated[
        str | None,
        option("--weight", "COLUMN", "Weight the summary by sampling weights.", _SUMMARY),
    ] = None
    summary: Annotated[
        str | None, option("--summary", "FILE", "Write the summary as JSON.", _SUMMARY)
    ] = None
    report: Annotated[
        str | None, option("--report", "FILE", "Write the summary as one HTML page.", _SUMMARY)
    ] = None
    quiet: Annotated[
        bool, option("--quiet -q", None, "Show only warnings and errors.", _SUMMARY)
    ] = False


# These change neither an output nor its summary.
INCIDENTAL = ("inputs", "out_dir", "update", "config", "summary", "report", "quiet")

Command = Callable[..., int | None]


def without(*names: str) -> Callable[[Command], Command]:
    """Leave out the shared options that make no sense for a command, so that it refuses them."""

    def mark(function: Command) -> Command:
        function.__dict__["without"] = names
        return function

    return mark


def register(app: typer.Typer, name: str, function: Command) -> None:
    """Add a command. One whose first parameter is `run` also takes the shared options."""
    own = dict(inspect.signature(function).parameters)
    if own.pop("run", None) is None:
        app.command(name)(function)
        return
    kind = inspect.Parameter.KEYWORD_ONLY
    parameters = [parameter.replace(kind=kind) for parameter in own.values()] + [
        inspect.Parameter(field.name, kind, default=field.default, annotation=field.type)
        for field in fields(Shared)
        if field.name not in function.__dict__.get("without", ())
    ]
    # --no-strict and the like let the command line undo a flag that --config sets.
    flags = [parameter.name for parameter in parameters if parameter.default is False]
    for flag in flags:
        undo: Any = Annotated[bool, typer.Option(f"--no-{flag.replace('_', '-')}", hidden=True)]
        parameters.append(inspect.Parameter(f"no_{flag}", kind, default=False, annotation=undo))

    def command(context: typer.Context, **values: Any) -> int | None:
        from hscore.cli.running.run import Run

        undone = {flag: False for flag in flags if values.pop(f"no_{flag}")}
        if values["config"]:
            from hscore.cli.config import with_config

            values = with_config(name, context, values)
        values |= undone
        shared = Shared(**{key: value for key, value in values.items() if key not in own})
        run = Run(name, shared, values)
        try:
            return function(run, **{key: values[key] for key in own})
        except SideTableError as error:
            raise run.side_files.located(error) from None

    parameters.append(inspect.Parameter("context", kind, annotation=typer.Context))
    command.__dict__["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name.split()[-1], help=unwrapped(function.__doc__))(command)


def unwrapped(text: str | None) -> str:
    """Join each paragraph's lines, which typer would keep whatever the terminal's width."""
    paragraphs = inspect.cleandoc(text or "").split("\n\n")
    return "\n\n".join(paragraph.replace("\n", " ") for paragraph in paragraphs)


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    """Read a repeated `--flag NAME=VALUE`."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not name.strip() or not value:
            raise UsageError(f'{flag} takes NAME=VALUE, not "{text}".')
        if found.setdefault(name.strip(), value) != value:
            raise UsageError(f"{flag} gives {name} twice. Keep one.")
    return found


def split_commas(texts: list[str] | None) -> list[str]:
    return [part.strip() for text in texts or () for part in text.split(",")]
