"""Change in EQ-5D levels, as tables and charts for people."""

from collections.abc import Iterator, Mapping

import polars as pl

from hscore.scorers.change.cohort import ALL
from hscore.scorers.change.comparing import Comparison
from hscore.scorers.change.profiles import CLASSES
from hscore.scorers.change.showing import blocks, labelled
from hscore.scorers.engine.telling.exhibits import Chart, Grid, Mark, Note, Section, levels_chart
from hscore.scorers.engine.telling.formats import count, number, share_of
from hscore.scorers.eq5d.dimensions import DIMENSIONS
from hscore.scorers.eq5d.names import VOCABULARY
from hscore.scorers.studies.cells import Codes

_CLASS_WORDS = [name.replace("_", " ") for name in CLASSES]
_CLASS_COLOURS = (0, 1, 3, 5, 2)
_MOST_VISITS = 6
_MOST_ROWS = 40


def brief(tables: Mapping[str, pl.DataFrame]) -> Iterator[Grid]:
    if "pareto" in tables:
        each = blocks(tables["pareto"].filter(group=ALL), len(CLASSES))
        rows = [(label, *map(count, own)) for label, _, own in each]
        yield Grid(("EQ-5D states", *_CLASS_WORDS), rows)


def sections(tables: Mapping[str, pl.DataFrame], comparison: Comparison) -> Iterator[Section]:
    if "pareto" not in tables:
        return
    yield _levels(comparison.level_counts)
    yield _classes(tables["pareto"])
    yield from _grids(tables["pareto"]["before"][0], comparison.grids, comparison.index)
    yield _superiority(tables["superiority"].filter(group=ALL))
    yield _transitions(tables["transitions"].filter(group=ALL).partition_by("after")[-1])


def _levels(counts: Mapping[str, Codes]) -> Section:
    first, *later = counts
    rows = {
        f"{VOCABULARY.title_of(role)}, {visit}": counts[visit][at].tolist()
        for at, role in enumerate(DIMENSIONS)
        for visit in (first, *later[1 - _MOST_VISITS :])
    }
    heads = (f"level {level + 1}" for level in range(len(counts[first][0])))
    cells = [(label, *(share_of(n, sum(own)) for n in own)) for label, own in rows.items()]
    about = Note("Everyone who answered at that visit, paired or not. Level 1 is no problem.")
    title = "Levels by dimension and visit"
    return Section(title, [levels_chart(title, rows), Grid(("", *heads), cells), about])


def _classes(pareto: pl.DataFrame) -> Section:
    counts = [(label, own) for label, _, own in blocks(pareto, len(CLASSES))]
    shown = counts[:_MOST_ROWS]
    marks = [
        Mark("bars", [n[at] / max(sum(n), 1) for _, n in shown], label=words, colour=colour)
        for at, (words, colour) in enumerate(zip(_CLASS_WORDS, _CLASS_COLOURS, strict=True))
    ]
    title, labels = "Classes of change", [label for label, _ in shown]
    chart = Chart(title, marks, rows=labels, x_range=(0, 1), percent="x")
    rows = [(label, count(sum(n)), *(share_of(one, sum(n)) for one in n)) for label, n in counts]
    about = Note(
        "Better: some dimension improved and none worsened. Worse: the reverse. Mixed: both. "
        "No problems: 11111 at both visits. Shares are of the pairs of complete states."
    )
    return Section(title, [chart, Grid(("", "pairs", *_CLASS_WORDS), rows), about])


def _grids(first: str, grids: Mapping[str, pl.DataFrame], index: str | None) -> list[Section]:
    about = Note(
        f"The states seen are ranked by {index or 'their level sum'}, 1 being the best. A dot's "
        "area goes by its number of people. Those above the diagonal moved to a better state."
    )
    charts = [_grid(first, visit, own, len(grids) == 1) for visit, own in grids.items() if len(own)]
    return [Section("Health profile grid", [*charts, about])] if charts else []


def _grid(first: str, visit: str, grid: pl.DataFrame, is_alone: bool) -> Chart:
    worst = max(*grid["before"], *grid["after"]) + 1
    marks = [Mark("line", [0, worst], [0, worst], shades=[0])]
    for own in grid.partition_by("class"):
        x, y, n = (own[name].to_list() for name in ("after", "before", "n"))
        words, colour = _CLASS_WORDS[own["class"][0]], _CLASS_COLOURS[own["class"][0]]
        marks.append(Mark("cloud", x, y, sizes=n, label=words, colour=colour))
    return Chart(
        f"Health profile grid, {first} to {visit}",
        marks,
        f"rank of the state at {visit}",
        f"rank of the state at {first}",
        size="wide" if is_alone else "half",
        height=6.4 if is_alone else 4.4,
    )


def _superiority(table: pl.DataFrame) -> Section:
    rows = [
        (
            VOCABULARY.title_of(row["dimension"]),
            label,
            *(share_of(row[name], row["pairs"]) for name in ("better", "same", "worse")),
            number(row["superiority"]),
        )
        for label, row in labelled(table)
    ]
    heads = ("dimension", "visits", "better", "same", "worse", "superiority")
    about = Note(
        "The probability of superiority is the share who improved plus half the share who stayed "
        "the same, among complete pairs: 0.5 means no change on balance."
    )
    return Section("Change by dimension", [Grid(heads, rows, (0, 1)), about])


def _transitions(table: pl.DataFrame) -> Section:
    rows = [
        (
            VOCABULARY.title_of(own["dimension"][0]),
            f"level {own['before_level'][0]}",
            *map(count, own["n"]),
        )
        for own in table.partition_by("dimension", "before_level")
    ]
    heads = (f"to level {level}" for level in table["after_level"].unique().sort())
    about = Note("Everyone who answered the dimension twice. --tables has each visit and group.")
    title = f"Levels from {table['before'][0]} to {table['after'][0]}"
    return Section(title, [Grid(("dimension", "from", *heads), rows, (0, 1)), about])
