"""Turn a row for each answer, as in CDISC's QS tables, into a row for each person and visit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.matching.choosing import choose_visits
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import NameIndex, Role, normalise
from hscore.scorers.engine.matching.rows import FrameRows, Rows
from hscore.scorers.engine.matching.survey import ColumnOptions, Source, Survey, positions_of
from hscore.scorers.engine.matching.vocabulary import common
from hscore.scorers.engine.reading.cells import as_text

MOST_ANSWERS = 20_000_000
MOST_ITEMS = 10_000
_ROLES = ("person", "visit", "item", "answer")
_SAMPLED = 100  # answers to each item, for telling what it is
_TWICE = "given twice"


class Widened(NamedTuple):
    frame: pl.DataFrame
    survey: Survey  # of `frame`
    columns: Mapping[str, str]  # the long roles, with their columns
    notices: Sequence[str]


def long_roles() -> list[Role]:
    return [Role(name, tuple(common()["long"][name])) for name in _ROLES]


def is_cdisc(header: Sequence[str]) -> bool:
    names = {name.strip().casefold() for name in header}
    return "usubjid" in names and not names.isdisjoint(common()["long"]["cdisc_item"])


def has_long_roles(rows: Rows, options: ColumnOptions) -> bool:
    return {"person", "item", "answer"} <= _Layout(rows, options).sources.keys()


def widen(
    rows: Rows, roles: Sequence[Role], options: ColumnOptions, family: Family, keep: Sequence[str]
) -> Widened:
    """Give the keys, the `keep` columns, and a column for each of the instrument's items."""
    layout = _Layout(rows, options)
    layout.require()
    shared = [role for role in roles if role.name in (family.shared or ())]
    kept = layout.kept(keep, shared)
    options = replace(options, columns=layout.other_columns)
    sample, descriptions = _sample(layout, kept)

    def survey_of(frame: pl.DataFrame) -> Survey:
        return Survey(FrameRows(frame, descriptions), roles, options)

    items = _items_used(survey_of(sample), family, set(sample.columns) - {s.name for s in kept})
    answers = _answers(layout, items, kept)
    frame = _pivot(answers, layout, items, kept)
    notices = [f"{counted(len(answers), 'answer')} became {counted(len(frame), 'row')}."]
    if others := sample.width - len(kept) - len(items):
        notices.append(f"{counted(others, 'other item')} passed over.")
    columns = {role: source.name for role, source in layout.sources.items() if role in _ROLES}
    return Widened(frame, survey_of(frame), columns, notices)


class _Layout:
    """The long table's own columns. The rest of --map names items."""

    def __init__(self, rows: Rows, options: ColumnOptions) -> None:
        own = {r: name for r, name in options.columns.items() if normalise(r) in _ROLES}
        self.other_columns = {r: name for r, name in options.columns.items() if r not in own}
        self.survey = Survey(rows, map(Role, _ROLES), ColumnOptions(own))
        self._index = NameIndex(rows.header)
        found = {role: self.survey.given.get(role) or self._first(role) for role in _ROLES}
        if is_cdisc(rows.header):
            found["description"] = self._first("cdisc_description")
            if "visit" not in own and self._first("cdisc_visit") != found["visit"]:
                found["visit number"] = self._first("cdisc_visit")  # unscheduled ones share a name
            if "answer" not in own:
                found["answer"] = self._first("answer", self._is_filled) or found["answer"]
        self.sources = {role: source for role, source in found.items() if source}
        self.keys = [role for role in ("person", "visit", "visit number") if role in self.sources]

    def require(self) -> None:
        if absent := [role for role in ("person", "item", "answer") if role not in self.sources]:
            raise InputError(
                f"--long: no column for {listing(absent)}. Name each with --map ROLE=COLUMN; the "
                f"roles are {listing(_ROLES)}. {self.survey.describe()}"
            )

    def kept(self, names: Sequence[str], roles: Sequence[Role]) -> list[Source]:
        sources = [self.survey.column(name, "--by or --weight") for name in names]
        for role in roles:
            mapped = [
                n for r, n in self.other_columns.items() if normalise(r) == normalise(role.name)
            ]
            sources += [self.survey.column(n, "--map") for n in mapped] or self.survey.by_name(role)
        keys = [self.sources[key] for key in self.keys]
        return [source for source in dict.fromkeys(sources) if source not in keys]

    def batches(self, roles: Sequence[str], kept: Sequence[Source] = ()) -> Iterator[pl.DataFrame]:
        """Yield these roles' cells, and `row`. Kept columns are named by their place in `kept`."""
        sources = {role: self.sources[role] for role in roles if role in self.sources}
        sources |= {str(at): source for at, source in enumerate(kept)}
        first = 1
        for batch in self.survey.rows.select(positions_of(sources.values())):
            cells = pl.DataFrame({role: source.cells(batch) for role, source in sources.items()})
            text = (
                as_text(cells[role]) for role in ("item", "answer", "description") if role in cells
            )
            yield cells.with_columns(text).with_row_index("row", first)
            first += len(batch)

    def _first(self, key: str, fits: Callable[[Source], bool] = bool) -> Source | None:
        named = (self._index.named(name) for name in common()["long"][key])
        sources = (Source(self.survey.header[own[0]], own[0]) for own in named if len(own) == 1)
        return next(filter(fits, sources), None)

    def _is_filled(self, source: Source) -> bool:
        batches = self.survey.rows.select(positions_of([source]))
        return any(as_text(source.cells(batch)).count() for batch in batches)


def _sample(layout: _Layout, kept: Sequence[Source]) -> tuple[pl.DataFrame, dict[str, str]]:
    """Give a column for each item, with a few of its answers, and the items' descriptions."""
    answers: dict[str, list[str | None]] = {}
    descriptions: dict[str, str] = {}
    for batch in layout.batches(["item", "answer", "description"]):
        new = batch.filter(~pl.col("item").is_in(list(answers)))
        for item, cells, *said in (
            new.group_by("item", maintain_order=True)
            .agg(pl.col("answer").head(_SAMPLED), pl.exclude("answer", "row").first())
            .rows()
        ):
            answers[item] = cells + [None] * (_SAMPLED - len(cells))
            descriptions[item] = "".join(filter(None, said))
        if len(answers) > MOST_ITEMS:
            raise InputError(
                f"--long: {quoted(layout.sources['item'].name)} holds more than {MOST_ITEMS:,} "
                "items, which is the limit. Name the items' column with --map item=COLUMN."
            )
    answers |= {source.name: [None] * _SAMPLED for source in kept}
    return pl.DataFrame(answers, dict.fromkeys(answers, pl.String)), descriptions


def _items_used(sample: Survey, family: Family, items: set[str]) -> list[str]:
    try:
        visits = choose_visits(sample, family)[0]
    except InputError as error:
        message = error.message.replace("The columns are", "The items are")
        raise InputError(f"--long takes each item for a column. {message}", error.flags) from None
    sources = (
        s for v in visits for role in v.survey.roles.values() for s in v.survey.candidates(role)
    )
    names = (sample.header[at] for at in positions_of(sources))
    return [name for name in names if name in items]


def _answers(layout: _Layout, items: Sequence[str], kept: Sequence[Source]) -> pl.DataFrame:
    parts, count = [], 0
    for batch in layout.batches([*layout.keys, "item", "answer"], kept):
        own = batch.with_columns(pl.col("item").cast(pl.Enum(items), strict=False)).drop_nulls(
            "item"
        )
        nameless = own.filter(as_text(own["person"]).is_null())
        if len(nameless):
            raise InputError(
                f"Row {nameless['row'][0]:,} names no person. Fill it in, or delete it."
            )
        parts.append(own.drop("row").rechunk())
        count += len(own)
        if count > MOST_ANSWERS:
            raise InputError(
                f"--long holds the instrument's answers in memory, and the limit is "
                f"{MOST_ANSWERS:,}. Split the file by person."
            )
    return pl.concat(parts)


def _pivot(
    answers: pl.DataFrame, layout: _Layout, items: Sequence[str], kept: Sequence[Source]
) -> pl.DataFrame:
    keys = [as_text(answers[key]).alias(f"{key} text") for key in layout.keys]
    answers = answers.with_columns(keys).with_row_index("first")
    answers = answers.with_columns(pl.col("first").first().over(key.name for key in keys))
    wide = answers.group_by("first").agg(
        *(pl.col(key).first() for key in layout.keys),
        *(pl.col(str(at)).drop_nulls().unique(maintain_order=True) for at in range(len(kept))),
    )
    wide = wide.sort("first")
    columns = {layout.sources[key].name: wide[key] for key in layout.keys}
    for at, source in enumerate(kept):
        if (wide[str(at)].list.len() > 1).any():
            raise InputError(f"{quoted(source.name)} varies within a visit. Choose another column.")
        columns[source.name] = wide[str(at)].list.first()
    cells = answers.group_by("first", "item").agg(
        pl.col("answer").drop_nulls().first(),
        pl.len(),
        kinds=pl.col("answer").drop_nulls().n_unique(),
    )
    _check_repeats(cells, layout)
    # Words in an answer's place make the row invalid, with a note and a warning that say why.
    cells = cells.with_columns(
        answer=pl.when(pl.col("kinds") > 1).then(pl.lit(_TWICE)).otherwise("answer")
    )
    for item in items:
        if item in columns:
            raise UsageError(
                f"The item {quoted(item)} has the name of a column. Rename the column."
            )
        own = cells.filter(item=item)
        empty = pl.Series(dtype=pl.String).clear(len(wide))
        columns[item] = empty.scatter(wide["first"].search_sorted(own["first"]), own["answer"])
    return pl.DataFrame(columns)


def _check_repeats(cells: pl.DataFrame, layout: _Layout) -> None:
    if "visit" not in layout.sources and (cells["len"] > 1).sum() * 2 > len(cells):
        raise InputError(
            "--long: most people answer each item more than once, so the file seems to hold "
            f"several visits. Name their column with --map visit=COLUMN. {layout.survey.describe()}"
        )
