"""The summary for people, on standard error."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile, zip_longest
from typing import TYPE_CHECKING, Literal

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from hscore.cli.messages import display_name, printable
from hscore.cli.telling import scores
from hscore.cli.telling.results import FileResult
from hscore.scorers.engine import Account, Bar, Grid, Note, Stack, listing, shorten

if TYPE_CHECKING:
    from rich.table import Table

_BAR_WIDTH = 40
_BESIDE_A_BAR = 26
_WIDEST_WORD = 36
_STACK_WIDTH = 24
_MOST_LINES = 40
_BOLD, _BAR = Style(bold=True), Style(color="cyan")
_NEW_LINE = Segment.line()


def show(command: str, result: FileResult) -> None:
    account = result.account
    output = "standard output" if result.output == "-" else result.output
    title = f"hscore {command}: {display_name(result.input)} -> {output}"
    _print(title, _overview(account), [*scores.brief(account), *account.brief])


def show_together(account: Account) -> None:
    _print("All surveys combined", [], account.brief)


def _print(title: str, overview: Sequence[tuple[str, str]], parts: Iterable[Grid | Note]) -> None:
    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    shades, width = ".:+#" if console.options.ascii_only else "░▒▓█", console.width
    heading = Style.parse("bold cyan")
    segments = [s for line in _wrapped(title, width) for s in (Segment(line, heading), _NEW_LINE)]
    if overview:
        segments += [*_labelled(overview, width), _NEW_LINE]
    for part in parts:
        if isinstance(part, Note):
            segments += [Segment("\n".join(_wrapped(part.text, width))), _NEW_LINE, _NEW_LINE]
        elif whole := _lines(part, shades, width):
            segments += [*whole, _NEW_LINE]
        else:
            for piece in _fitted(part, width):
                segments += [*console.render(_table(piece, shades, width)), _NEW_LINE]
    with console.capture() as captured:
        console.print(Segments(segments), crop=False)
    # Tables pad every line, which is noise in a log.
    console.file.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def _text(text: str, style: str = "") -> Text:
    """Wrap users' text, so that rich takes nothing in it for markup."""
    return Text(printable(text), style)


@lru_cache(maxsize=64)  # files in a row share most of their lines
def _wrapped(text: str, width: int) -> list[str]:
    whole = _text(text)
    if whole.cell_len <= width:
        return [whole.plain]
    return [line.plain for line in whole.wrap(Console(), width, overflow="fold")]


def _labelled(entries: Sequence[tuple[str, str]], width: int) -> Iterator[Segment]:
    margin = max(cell_len(label) for label, _ in entries) + 2
    for label, text in entries:
        for at, line in enumerate(_wrapped(text, max(width - margin, 1))):
            yield Segment(set_cell_size("" if at else label, margin), _BOLD)
            yield Segment(line + "\n")


def _least_width(grid: Grid, column: int) -> int:
    """Give the width at which none of a column's names or numbers is broken."""
    cells = [grid.heads[column], *(row[column] for row in grid.rows[:_MOST_LINES])]
    texts = [printable(cell) for cell in cells if isinstance(cell, str)]
    if column in grid.left or grid.wraps:
        texts = [word for text in texts for word in text.split()]
    return min(max(map(cell_len, texts), default=0), _WIDEST_WORD)


def _fitted(grid: Grid, width: int) -> list[Grid]:
    """Split a table that is too wide into several, each with its rows' names."""
    widths = [_least_width(grid, at) + _gap(grid) for at in range(len(grid.heads))]
    names = list(takewhile(grid.left.__contains__, range(len(widths))))
    if sum(widths) - _gap(grid) <= width or not 0 < len(names) < len(widths):
        return [grid]
    pieces: list[list[int]] = []
    for at in range(len(names), len(widths)):
        if not pieces or sum(widths[n] for n in (*pieces[-1], at)) + len(pieces[-1]) > width:
            pieces.append(list(names))
        pieces[-1].append(at)
    return [
        replace(
            grid,
            heads=[grid.heads[at] for at in piece],
            rows=[[row[at] for at in piece] for row in grid.rows],
            left=[place for place, at in enumerate(piece) if at in grid.left],
        )
        for piece in pieces
    ]


def _gap(grid: Grid) -> int:
    return 1 if len(grid.heads) > 7 else 2


def _lines(grid: Grid, shades: str, width: int) -> list[Segment] | None:
    """Lay out plain cells that fit as they are, for which rich takes ten times as long."""
    cells = [grid.heads, *grid.rows]
    if len(grid.rows) > _MOST_LINES or any(isinstance(c, Stack) for row in cells for c in row):
        return None
    rows = [
        [_bar(c, shades, width) if isinstance(c, Bar) else printable(str(c)) for c in row]
        for row in cells
    ]
    lengths, gap = [list(map(cell_len, row)) for row in rows], " " * _gap(grid)
    widths = list(map(max, zip_longest(*lengths, fillvalue=0)))
    if not all(widths) or sum(widths) + len(gap) * (len(widths) - 1) > width:
        return None
    segments, plain = [], ""
    for number, row in enumerate(zip(rows, lengths, cells, strict=True), -1):
        for at, (text, length, cell) in enumerate(zip(*row, strict=True)):
            room = " " * (widths[at] - length)
            plain += gap * bool(at) + room * (at not in grid.left)
            is_bold = number < 0 or (number, at) == (grid.strong, 0)
            if is_bold or isinstance(cell, Bar):
                segments += [Segment(plain), Segment(text, _BOLD if is_bold else _BAR)]
                plain = text = ""
            plain += text + room * (at in grid.left)
        plain += "\n"
    return [*segments, Segment(plain)]


def _table(grid: Grid, shades: str, width: int) -> "Table":
    from rich.table import Table

    table = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=_gap(grid) == 1)
    heads, *rows = (
        [_cell(cell, shades, width) for cell in row]
        for row in (grid.heads, *grid.rows[:_MOST_LINES])
    )
    for at, own in enumerate(_narrowed(grid, [heads, *rows], width)):
        justify: Literal["left", "right"] = "left" if at in grid.left else "right"
        table.add_column(heads[at], justify=justify, overflow="fold", width=own)
    for at, cells in enumerate(rows):
        cells[0].stylize("bold" if at == grid.strong else "")
        table.add_row(*cells)
    if rest := grid.rows[_MOST_LINES:]:
        table.caption = _text(f"and {len(rest):,} more: see --summary or --report", "dim")
        table.caption_justify = "left"
    return table


def _narrowed(grid: Grid, rows: Sequence[Sequence[Text]], width: int) -> list[int]:
    """Narrow the widest columns that may wrap. rich would, but then overshoot the width."""
    widths = [max(c.cell_len for c in column) for column in zip_longest(*rows, fillvalue=Text())]
    least = {
        at: _least_width(grid, at) or 1
        for at in range(len(widths))
        if grid.wraps or at in grid.left
    }
    for _ in range(sum(widths) + _gap(grid) * (len(widths) - 1) - width):
        if not (roomy := [at for at in least if widths[at] > least[at]]):
            break
        widths[max(roomy, key=widths.__getitem__)] -= 1
    return widths


def _cell(cell: str | Bar | Stack, shades: str, width: int) -> Text:
    if isinstance(cell, str):
        return _text(cell)
    if isinstance(cell, Bar):
        return Text(_bar(cell, shades, width), _BAR)
    bar, reached = Text(), 0.0
    for at, share in enumerate(cell.shares):
        reached += share
        from_worst = (len(cell.shares) - 1 - at) % (len(shades) - 1)
        shade = shades[-1 - from_worst] if at else shades[0]
        bar.append(shade * (round(reached * _STACK_WIDTH) - len(bar)), "cyan" if at else "dim")
    return bar


def _bar(bar: Bar, shades: str, width: int) -> str:
    longest = max(min(_BAR_WIDTH, width - _BESIDE_A_BAR), 8)
    return shades[-1] * max(round(longest * bar.share), bar.share > 0)


def _columns(account: Account) -> dict[str, str]:
    def listed(columns: Mapping[str, str]) -> str:
        return listing((r if r == c else f"{r}={c}" for r, c in columns.items()), 32)

    if len(account.visits) < 2:
        return {"Columns": listed(account.columns)}
    return {printable(shorten(visit.name, 16)): listed(visit.columns) for visit in account.visits}


def _overview(account: Account) -> list[tuple[str, str]]:
    counts, weight = account.counts, account.summary.weight
    unanswered = f" ({counts.not_given:,} not given at all)" if counts.not_given else ""
    done = "scored" if account.summary.scores else "used"
    lines = {
        "Rows": f"{counts.rows:,}: {counts.scored:,} {done}, "
        f"{counts.missing:,} missing{unanswered}, {counts.invalid:,} invalid"
        + (", going by each row's worst visit" if len(account.visits) > 1 else ""),
        "Reasons": "; ".join(f"{text} ({n:,})" for text, n in counts.reasons.items()),
        **_columns(account),
        "Weight": f"{weight} (sampling weights; no strata or clusters)" if weight else "",
    }
    notes = [("" if at else "Notes", str(notice)) for at, notice in enumerate(account.notices)]
    return [*((label, text) for label, text in lines.items() if text), *notes]
