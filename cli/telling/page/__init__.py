"""The summary as one self-contained HTML page. It holds aggregates only."""

import logging
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

import jinja2
from markupsafe import Markup

from hscore.cli import __version__
from hscore.cli.messages import display_name, printable, progress
from hscore.cli.options import INCIDENTAL
from hscore.cli.telling import scores
from hscore.cli.telling.results import FileResult
from hscore.scorers.engine import Account, Chart, Grid, Section, formats, shell_words, shorten

_FILES_IN_FULL = 20
_LINES_TOGETHER = 24
_WIDTHS = {"wide": 1, "half": 0.5, "third": 0.33}
# These say where things went, not how the numbers came about.
_UNREPORTED = (*INCIDENTAL, "output", "contributions", "effects", "rows", "validation")


def render(
    command: str,
    options: Mapping[str, object],
    results: Sequence[FileResult],
    together: Account | None,
    quiet: bool,
) -> bytes:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # or its font cache would mail cron
    from hscore.cli.telling.page import charts

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    done = [result for result in results if result.status != "failed"]
    detailed = [
        (result, [*scores.sections(result.account), *result.account.sections])
        for result in done[:_FILES_IN_FULL]
    ]
    names = _short_names([result.input for result in results])
    combined = together.sections if together else []
    total, drawn = _count_charts([*combined, *(s for _, own in detailed for s in own)]), count(1)
    with warnings.catch_warnings(), charts.style(), progress("Charts", quiet) as advance:
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")  # the browser draws the text

        def draw(chart: Chart) -> Markup:
            advance(next(drawn) / total)
            return charts.draw(chart)

        page = environment.get_template("page.html").render(
            command=command,
            version=__version__,
            options=_as_typed(options),
            files=_files(results, names) if len(results) != 1 or not done else None,
            any_failed=len(done) < len(results),
            detailed=detailed,
            left_out=len(done[_FILES_IN_FULL:]),
            combined=combined,
            draw=draw,
            kind=lambda exhibit: type(exhibit).__name__,
            f=formats,
            names=names,
            opening=_opening,
            gaps=_gaps,
            further_sources=_further_sources,
        )
    return page.encode()


def _short_names(paths: Sequence[str]) -> dict[str, str]:
    """Name each file without its folders, but for those that tell two files apart."""
    parts = {path: Path(display_name(path)).parts for path in paths}
    names: dict[str, str] = {}
    for depth in range(1, max(map(len, parts.values()), default=0) + 1):
        uses = Counter(own[-depth:] for own in parts.values())
        for path, own in parts.items():
            if uses[own[-depth:]] == 1:
                names.setdefault(path, str(Path(*own[-depth:])))
    return {path: names.get(path, path) for path in paths}


def _opening(section: Section) -> int:
    """Count the parts that are printed with the heading: all up to its first row of charts."""
    lines, filled = 0, 0.0
    for at, part in enumerate(section.parts):
        if isinstance(part, Chart) and filled + _WIDTHS[part.size] <= 1:
            filled += _WIDTHS[part.size]
            continue
        lines += len(part.rows) if isinstance(part, Grid) else 1
        if filled or isinstance(part, Section) or lines > _LINES_TOGETHER:
            return at
    return len(section.parts)


def _count_charts(parts: Iterable[object]) -> int:
    return sum(
        _count_charts(part.parts) if isinstance(part, Section) else isinstance(part, Chart)
        for part in parts
    )


def _as_typed(options: Mapping[str, object]) -> str:
    words = []
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        if name in _UNREPORTED or value is None or value is False:
            continue
        for one in value if isinstance(value, list) else [value]:
            words += [flag] if one is True else [flag, str(one)]
    return shell_words(words)


def _files(results: Sequence[FileResult], names: Mapping[str, str]) -> Grid:
    rows = []
    for result in results:
        counts, summary = result.account.counts, result.account.summary
        numbers = map(formats.count, (counts.rows, counts.scored, counts.missing, counts.invalid))
        mean = summary.scores[summary.main]["mean"] if summary.scores and not result.error else None
        rows.append((names[result.input], result.status, *numbers, formats.number(mean)))
    heads = ("input", "status", "rows", "scored", "missing", "invalid", "mean score")
    return Grid(heads, rows, left=(0, 1))


def _gaps(account: Account) -> Grid:
    rows = [
        (
            role,
            shorten(account.columns.get(role, "-"), 48),
            *map(formats.count, cells),
            formats.percent(sum(cells) / account.counts.rows),
        )
        for role, cells in account.counts.gaps.items()
    ]
    return Grid(("role", "column", "missing", "invalid", "share of rows"), rows, left=(0, 1))


def _further_sources(account: Account) -> list[str]:
    """Give each source of coefficients once, unless the method's own text cites it."""
    parts = (part for table in account.coefficients for part in table["citation"].split("; "))
    return [part for part in dict.fromkeys(parts) if part not in account.method]
