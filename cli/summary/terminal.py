"""The summary for people, on standard error."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from hscore.cli.messages import display_name, printable
from hscore.cli.summary import formats
from hscore.cli.summary.formats import count, interval, number, percent
from hscore.cli.summary.results import FileResult, Histogram, Records
from hscore.scorers._errors import listing

_BAR_WIDTH = 40
_MOST_LINES = 40


def show(command: str, result: FileResult) -> None:
    console = _console()
    output = "standard output" if result.output == "-" else result.output
    title = f"hscore {command}: {display_name(result.input)} -> {output}"
    _print(console, title, _parts(result, _shades(console)))


def show_distribution(title: str, rows: Records) -> None:
    console = _console()
    _print(console, title, [_distribution(rows, _shades(console))])


def _console() -> Console:
    return Console(stderr=True, highlight=False, markup=False, emoji=False)


def _shades(console: Console) -> str:
    return ".:+#" if console.options.ascii_only else "░▒▓█"


def _print(console: Console, title: str, parts: Iterable[RenderableType]) -> None:
    with console.capture() as captured:
        console.print(_text(title, "bold cyan"), overflow="fold")
        for part in parts:
            console.print(part)
            console.print()
    # Tables pad every line, which is noise in a log.
    console.file.write("".join(line.rstrip(" ") + "\n" for line in captured.get().splitlines()))


def _parts(result: FileResult, shades: str) -> Iterator[RenderableType]:
    yield _overview(result)
    if result.scores:
        yield _scores(result)
    if result.main in result.histograms:
        yield _histogram(result.main, result.histograms[result.main], shades[-1])
    if result.levels:
        yield _levels(result)
    if result.groups:
        yield _groups(result)
    if "estimates" in result.tables:
        yield _estimates(result.tables["estimates"])
        yield _contributions(result.tables["contributions"], shades[-1])
    if "distribution" in result.tables:
        yield _distribution(result.tables["distribution"], shades)


def _text(text: str, style: str = "") -> Text:
    """Wrap users' text, so that rich takes nothing in it for markup."""
    return Text(printable(text), style)


def _table(
    heads: Sequence[str], rows: Iterable[Sequence[str | Text]], left: Sequence[int] = (0,)
) -> Table:
    table = Table(box=None, pad_edge=False, padding=(0, 1), collapse_padding=len(heads) > 7)
    for at, head in enumerate(heads):
        is_left = at in left
        table.add_column(
            _text(head),
            justify="left" if is_left else "right",
            overflow="fold",
            no_wrap=not is_left,
        )
    rows = list(rows)
    for row in rows[:_MOST_LINES]:
        table.add_row(*(cell if isinstance(cell, Text) else _text(cell) for cell in row))
    if len(rows) > _MOST_LINES:
        table.caption = _text(
            f"and {len(rows) - _MOST_LINES:,} more: see --summary or --report", "dim"
        )
        table.caption_justify = "left"
    return table


def _overview(result: FileResult) -> Table:
    unanswered = f" ({result.not_given:,} not given at all)" if result.not_given else ""
    done = "used" if result.tables else "scored"
    lines = {
        "Rows": f"{result.rows:,}: {result.scored:,} {done}, "
        f"{result.missing:,} missing{unanswered}, {result.invalid:,} invalid",
        "Reasons": "; ".join(f"{text} ({n:,})" for text, n in result.reasons.items()),
        "Columns": listing((r if r == c else f"{r}={c}" for r, c in result.columns.items()), 32),
        "Weight": f"{result.weight} (sampling weights; no strata or clusters)"
        if result.weight
        else "",
    }
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    table.add_column(overflow="fold")
    for label, text in lines.items():
        if text:
            table.add_row(label, _text(text))
    for at, notice in enumerate(result.notices):
        table.add_row("" if at else "Notes", _text(notice))
    return table


def _scores(result: FileResult) -> Table:
    rows: list[Sequence[str | Text]] = []
    for name, found in result.scores.items():
        decimals = formats.decimals_for(found)
        ends = ("at_worst", "at_best")[:: 1 if result.best_is_highest[name] else -1]
        numbers = (number(found[key], decimals) for key in ("mean", "sd", "median", "min", "max"))
        label = _text(name, "bold" if name == result.main else "")
        rows.append((label, count(found["n"]), *numbers, *(percent(found[end]) for end in ends)))
    return _table(("score", "n", "mean", "SD", "median", "min", "max", "floor", "ceiling"), rows)


def _bar(share: float, largest: float, block: str) -> Text:
    return Text(block * max(round(_BAR_WIDTH * share / (largest or 1)), share > 0), "cyan")


def _histogram(name: str, histogram: Histogram, block: str) -> Table:
    edges, fine = histogram["edges"][::2], histogram["shares"]
    shares = [sum(fine[at : at + 2]) for at in range(0, len(fine), 2)]
    rows = (
        (
            f"{number(low, 2):>5} to {number(high, 2):>5}",
            percent(share),
            _bar(share, max(shares), block),
        )
        for low, high, share in zip(edges, edges[1:], shares, strict=False)
    )
    return _table((name, "", ""), rows, left=(0, 2))


def _levels(result: FileResult) -> Table:
    levels = range(1, max(map(len, result.levels.values())) + 1)
    rows = (
        (role, *(f"{n:,} ({n / max(sum(counts), 1):.1%})" for n in counts))
        for role, counts in result.levels.items()
    )
    table = _table(("answers", *(f"level {level}" for level in levels)), rows)
    for column in table.columns:
        column.no_wrap = False
    return table


def _groups(result: FileResult) -> Table:
    groups, rows = result.groups or [], []
    for group in groups:
        found = group["scores"][result.main]
        limits = interval(found["lower"], found["upper"])
        label = formats.group_label(group["key"])
        rows.append(
            (
                label,
                count(found["n"]),
                number(found["mean"]),
                limits,
                number(found["sd"]),
                number(found["median"]),
            )
        )
    title = f"{result.main} by {', '.join(groups[0]['key'])}"
    return _table((title, "n", "mean", "95% interval", "SD", "median"), rows)


def _estimates(estimates: Records) -> Table:
    rows = (
        (
            row["group"],
            row["approach"],
            number(row["estimate"], 4),
            number(row["median"], 4),
            interval(row["lower"], row["upper"], 4),
        )
        for row in estimates
    )
    return _table(("group", "approach", "estimate", "median", "95% interval"), rows, left=(0, 1))


def _contributions(contributions: Records, block: str) -> Table:
    rows = []
    additive = (row for row in contributions if row["approach"] == "additive")
    for group, own in groupby(additive, itemgetter("group")):
        shares = sorted(
            (((r["percent_change"] or 0) / 100, r["outcome"]) for r in own), reverse=True
        )
        rows += [
            (group, name, percent(s), _bar(s, shares[0][0] * 1.3, block)) for s, name in shares[:12]
        ]
    return _table(("group", "outcome", "of additive", ""), rows, left=(0, 1, 3))


def _distribution(distribution: Records, shades: str) -> Table:
    rows = []
    for condition, states in (
        (c, list(own)) for c, own in groupby(distribution, itemgetter("condition"))
    ):
        bar, reached = Text(), 0.0
        for at, state in enumerate(states):
            reached += state["share"]
            shade = shades[0] if not at else shades[-1 - (len(states) - 1 - at) % (len(shades) - 1)]
            bar.append(shade * (round(reached * 24) - len(bar)), "cyan" if at else "dim")
        shares = " ".join(f"{100 * state['share']:4.1f}" for state in states)
        rows.append((condition, count(sum(state["n"] for state in states)), bar, shares))
    return _table(("condition", "n", "asymptomatic to worst", "shares, %"), rows, left=(0, 2, 3))
