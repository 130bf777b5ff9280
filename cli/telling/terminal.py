"""The summary for people, on standard error."""

from collections.abc import Iterable, Mapping

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from hscore.cli.messages import display_name, printable
from hscore.cli.telling import scores
from hscore.cli.telling.results import FileResult
from hscore.scorers.engine import Account, Bar, Grid, Note, Stack, listing, shorten

_BAR_WIDTH = 40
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
            console.print(_rendered(part, shades))
            console.print()
    # Tables pad every line, which is noise in a log.
    console.file.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def _text(text: str, style: str = "") -> Text:
    """Wrap users' text, so that rich takes nothing in it for markup."""
    return Text(printable(text), style)


def _rendered(part: Table | Grid | Note, shades: str) -> RenderableType:
    if isinstance(part, Note):
        return _text(part.text)
    return _table(part, shades) if isinstance(part, Grid) else part


def _table(grid: Grid, shades: str) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=len(grid.heads) > 7)
    for at, head in enumerate(grid.heads):
        is_left = at in grid.left
        table.add_column(
            _text(head),
            justify="left" if is_left else "right",
            overflow="fold",
            no_wrap=not (is_left or grid.wraps),
        )
    for at, row in enumerate(grid.rows[:_MOST_LINES]):
        cells = [_cell(cell, shades) for cell in row]
        cells[0].stylize("bold" if at == grid.strong else "")
        table.add_row(*cells)
    if rest := grid.rows[_MOST_LINES:]:
        table.caption = _text(f"and {len(rest):,} more: see --summary or --report", "dim")
        table.caption_justify = "left"
    return table


def _cell(cell: str | Bar | Stack, shades: str) -> Text:
    if isinstance(cell, str):
        return _text(cell)
    if isinstance(cell, Bar):
        return Text(shades[-1] * max(round(_BAR_WIDTH * cell.share), cell.share > 0), "cyan")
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
