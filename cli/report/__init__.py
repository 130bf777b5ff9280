"""The summary as one self-contained HTML page. It holds aggregates only."""

import logging
import re
import shlex
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2

from hscore.cli import __version__
from hscore.cli.messages import display_name, printable
from hscore.cli.options import INCIDENTAL
from hscore.cli.summary import formats
from hscore.cli.summary.results import FileResult, Records

_FILES_IN_FULL = 20
# These say where things went, not how the numbers came about.
_UNREPORTED = (*INCIDENTAL, "output", "contributions", "effects", "rows", "validation")
_QUOTED_CELL = re.compile(r'; first row [\d,]+, .*"\)', re.DOTALL)
_ABOUT_CELLS = re.compile(r"[\d,]+ invalid cells? in ")


def render(
    command: str, options: Mapping[str, object], results: Sequence[FileResult], combined: Records
) -> bytes:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # or its font cache would mail cron
    from hscore.cli.report import charts

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    done = [result for result in results if result.status != "failed"]
    with warnings.catch_warnings(), charts.style():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the browser draws the text
        page = environment.get_template("page.html").render(
            command=command,
            version=__version__,
            options=_as_typed(options),
            results=results,
            detailed=done[:_FILES_IN_FULL],
            left_out=len(done[_FILES_IN_FULL:]),
            combined=combined,
            charts=charts,
            f=formats,
            display_name=display_name,
            without_cells=_without_cells,
            further_sources=_further_sources,
            parts_of=_parts_of,
            has_small_groups=_has_small_groups,
        )
    return page.encode()


def _as_typed(options: Mapping[str, object]) -> str:
    words = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if name in _UNREPORTED or value is None or value is False:
            continue
        for one in value if isinstance(value, list) else [value]:
            words += [flag] if one is True else [flag, str(one)]
    return shlex.join(words)


def _without_cells(messages: Sequence[str]) -> list[str]:
    """Take out the cells that warnings quote; the table of data quality counts them."""
    return [_QUOTED_CELL.sub(")", text) for text in messages if not _ABOUT_CELLS.match(text)]


def _parts_of(result: FileResult) -> list[str]:
    """Name the scores that break the main one down, on a scale that they share."""
    return [name for name in result.scores if name.endswith(("_utility", "_attributed"))][:40]


def _has_small_groups(result: FileResult) -> bool:
    return any(0 < (group["scores"][result.main]["n"] or 0) < 5 for group in result.groups or ())


def _further_sources(result: FileResult) -> list[str]:
    """Give each source of coefficients once, unless the method's own text cites it."""
    parts = (part for table in result.coefficients for part in table["citation"].split("; "))
    return [part for part in dict.fromkeys(parts) if part not in result.method]
