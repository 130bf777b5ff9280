"""The summary for people, on standard error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile, zip_longest

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.style import Style
from rich.table import Table
from rich.text import Text

from hscore.cli.messages import display_name, printable
from hscore.cli.telling import scores
from hscore.cli.telling.results import FileResult
from hscore.scorers.engine import Account, Bar, Grid, Note, Stack, listing, shorten

_BAR_WIDTH = 40
_BESIDE_A_BAR = 26
_WIDEST_WORD = 36
_STACK_WIDTH = 24
_MOST_LINES = 40


def show(command: str, result: FileResult) -> None:
    account = result.account
    output = "standard output" if result.output == "-" else result.output
    title = f"hscore {command}: {display_name(result.input)} -> {output}"
    _print(title, [_overview(account), *scores.brief(account), *account.brief])


def show_together(account: Account) -> None:
    _print("All surveys combined", account.brief)


def _print(title: str, parts: Iterable[Table | Grid | Note]) -> None:
    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    shades = ".:+#" if console.options.ascii_only else "░▒▓█"
    with console.capture() as captured:
        console.print(_text(title, "bold cyan"), overflow="fold")
        for part in parts:
            for piece in _rendered(part, shades, console.width):
                console.print(piece)
                console.print()
    # Tables pad every line, which is noise in a log.
    console.file.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def _text(text: str, style: str = "") -> Text:
    """Wrap users' text, so that rich takes nothing in it for markup."""
    return Text(printable(text), style)


def _rendered(part: Table | Grid | Note, shades: str, width: int) -> Sequence[RenderableType]:
    if isinstance(part, Grid):
        pieces = _fitted(part, width)
        return [_lines(own, shades, width) or _table(own, shades, width) for own in pieces]
    return [_text(part.text) if isinstance(part, Note) else part]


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


def _lines(grid: Grid, shades: str, width: int) -> Segments | None:
    """Lay out plain cells that fit as they are, for which rich takes ten times as long."""
    rows = [
        [_cell(cell, shades, width) for cell in row]
        for row in (grid.heads, *grid.rows[:_MOST_LINES])
    ]
    widths = [
        max(cell.cell_len for cell in column) for column in zip_longest(*rows, fillvalue=Text())
    ]
    is_plain = all(widths) and not any(cell.spans for row in rows for cell in row)
    if (
        not is_plain
        or len(grid.rows) > _MOST_LINES
        or sum(widths) + _gap(grid) * (len(widths) - 1) > width
    ):
        return None
    segments = []
    for number, row in enumerate(rows, -1):
        for at, cell in enumerate(row):
            is_bold = number < 0 or (number, at) == (grid.strong, 0)
            text = Segment(
                cell.plain, Style.parse("bold" if is_bold else str(cell.style or "none"))
            )
            room = Segment(" " * (widths[at] - cell.cell_len))
            segments += [Segment(" " * _gap(grid) * bool(at))]
            segments += [text, room] if at in grid.left else [room, text]
        segments.append(Segment.line())
    return Segments(segments)


def _table(grid: Grid, shades: str, width: int) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=_gap(grid) == 1)
    for at, head in enumerate(grid.heads):
        is_left = at in grid.left
        table.add_column(
            _text(head),
            justify="left" if is_left else "right",
            overflow="fold",
            min_width=_least_width(grid, at) or None,
            no_wrap=not (is_left or grid.wraps),
        )
    for at, row in enumerate(grid.rows[:_MOST_LINES]):
        cells = [_cell(cell, shades, width) for cell in row]
        cells[0].stylize("bold" if at == grid.strong else "")
        table.add_row(*cells)
    if rest := grid.rows[_MOST_LINES:]:
        table.caption = _text(f"and {len(rest):,} more: see --summary or --report", "dim")
        table.caption_justify = "left"
    return table


def _cell(cell: str | Bar | Stack, shades: str, width: int) -> Text:
    if isinstance(cell, str):
        return _text(cell)
    if isinstance(cell, Bar):
        longest = max(min(_BAR_WIDTH, width - _BESIDE_A_BAR), 8)
        return Text(shades[-1] * max(round(longest * cell.share), cell.share > 0), "cyan")
    bar, reached = Text(), 0.0
    for at, share in enumerate(cell.shares):
        reached += share
        from_worst = (len(cell.shares) - 1 - at) % (len(shades) - 1)
        shade = shades[-1 - from_worst] if at else shades[0]
        bar.append(shade * (round(reached * _STACK_WIDTH) - len(bar)), "cyan" if at else "dim")
    return bar


def _columns(account: Account) -> dict[str, str]:
    def listed(columns: Mapping[str, str]) -> str:
        return listing((r if r == c else f"{r}={c}" for r, c in columns.items()), 32)

    if len(account.visits) < 2:
        return {"Columns": listed(account.columns)}
    return {printable(shorten(visit.name, 16)): listed(visit.columns) for visit in account.visits}


def _overview(account: Account) -> Table:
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
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in lines.items():
        if text:
            table.add_row(_text(label), _text(text))
    for at, notice in enumerate(account.notices):
        table.add_row("" if at else "Notes", _text(str(notice)))
    return table
