"""The options that commands share, declared once."""

from collections.abc import Callable, Set
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from hscore.scorers import UsageError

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
    columns: Annotated[
        list[str] | None,
        option(
            "--columns",
            "A,B,...",
            "The roles' columns in order, or FIRST..LAST. Found by their names by default.",
            _COLUMNS,
        ),
    ] = None
    visit: Annotated[
        list[str] | None,
        option("--visit", "NAME", "Read only this visit's columns, or all. Repeatable.", _COLUMNS),
    ] = None
    long: Annotated[
        bool,
        option(
            "--long",
            None,
            "The input has a row for each answer: roles person, visit, item, answer.",
            _COLUMNS,
        ),
    ] = False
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
            "Recode words or numbers: columns label, value and, optionally, role.",
            _COLUMNS,
        ),
    ] = None
    strict: Annotated[
        bool, option("--strict", None, "Fail the file on any invalid cell.", _COLUMNS)
    ] = False
    delimiter: Annotated[
        str | None,
        option(
            "--delimiter", "CHAR", 'The delimiter, such as ";" or tab. Detected by default.', _INPUT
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
            "Where to write: .csv, .tsv, .csv.gz, .parquet, .xlsx, .sav or .dta. "
            "Standard output by default.",
            _OUTPUT,
        ),
    ] = None
    to: Annotated[
        str | None,
        option(
            "--to",
            "FORMAT",
            "csv, tsv, parquet, xlsx, sav or dta, whatever the extension.",
            _OUTPUT,
        ),
    ] = None
    tables: Annotated[
        str | None, option("--tables", "DIR", "Write each table as DIR/NAME.csv.", _OUTPUT)
    ] = None
    prefix: Annotated[
        str | None, option("--prefix", "TEXT", "Put this before each added column.", _OUTPUT)
    ] = None
    decimals: Annotated[
        int | None,
        option("--decimals", "N", "Round the output: 3 for propr by default, else 6.", _OUTPUT),
    ] = None
    types: Annotated[
        str | None,
        option(
            "--types",
            "text|infer",
            "infer stores text columns as numbers or dates where no cell loses by it. "
            "The default for .sav and .dta.",
            _OUTPUT,
        ),
    ] = None
    user_missing: Annotated[
        str | None,
        option(
            "--user-missing",
            "empty|keep",
            "How to write the user-missing codes of SPSS, Stata and SAS. Empty by default.",
            _OUTPUT,
        ),
    ] = None
    bom: Annotated[
        bool, option("--bom", None, "Start CSV with a byte-order mark, for Excel.", _OUTPUT)
    ] = False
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
INCIDENTAL = ("inputs", "out_dir", "update", "config", "summary", "report", "quiet", "tables")

Command = Callable[..., int | None]

_ALL = frozenset(field.name for field in fields(Shared))
SETS = frozenset({"columns", "visit", "long"})
READING = frozenset({"inputs", "config", "delimiter", "encoding", "decimal", "header_row", "sheet"})
SCORING = _ALL - {"tables"}
ANALYSIS = _ALL - SETS - {"prefix", "by", "weight", "types", "user_missing"}


def shares(names: Set[str]) -> Callable[[Command], Command]:
    """Say which shared options a command takes, if not `SCORING`. It refuses the others."""

    def mark(function: Command) -> Command:
        function.__dict__["shares"] = names
        return function

    return mark


Seed = Annotated[int, option("--seed", "N", "The seed of the draws.")]
DateOrder = Annotated[
    str | None, option("--date-order", "dmy|mdy", "How to read a date such as 01/02/2024.")
]
Yes = Annotated[
    list[str] | None, option("--yes", "CODE", "The code for yes in flag columns. Goes with --no.")
]
No = Annotated[list[str] | None, option("--no", "CODE", "The code for no in flag columns.")]
Sf12Map = Annotated[
    str | None,
    option(
        "--sf12-map",
        "FILE",
        "Fit your own curve, not the built-in reconstruction: "
        "columns sf12, dw and, optionally, state_id.",
    ),
]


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
