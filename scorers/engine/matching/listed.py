"""The columns that `--columns` lists, by role."""

from collections.abc import Sequence

from hscore.scorers._errors import InputError, UsageError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.roles import normalise, shared_ends
from hscore.scorers.engine.matching.survey import Source, Survey


def listed_columns(survey: Survey, family: Family) -> list[dict[str, Source]]:
    """Give one set or, if each use of the option lists a whole set, several."""
    lists = [_expanded(text, survey, family) for text in survey.options.listed]
    sizes = {len(layout) for layout in family.layouts}
    if not all(len(own) in sizes and len(own) > 1 for own in lists):
        lists = [[source for own in lists for source in own]]
    positions = [source.position for own in lists for source in own]
    for source in (source for own in lists for source in own):
        if positions.count(source.position) > 1:
            raise UsageError(f"--columns names {quoted(source.name)} twice. List each once.")
    return [_by_role(own, family) for own in lists]


def _by_role(sources: Sequence[Source], family: Family) -> dict[str, Source]:
    first, hits = family.layouts[0], family.vocabulary.hits
    # The start of a set will do, if each name bears out its role.
    is_start = len(sources) < len(first) and all(
        any(hit.role == role for hit in hits(source.name))
        for role, source in zip(first, sources, strict=False)
    )
    for layout in [first[: len(sources)]] if is_start else family.layouts:
        if len(layout) == len(sources):
            return dict(zip(layout, sources, strict=True))
    wanted = "; or ".join(f"{len(own)} ({listing(own, 12)})" for own in family.layouts)
    raise InputError(
        f"--columns gives {counted(len(sources), 'column')}: "
        f"{listing(quoted(source.name) for source in sources)}. It takes {wanted}, in that order."
    )


def _expanded(text: str, survey: Survey, family: Family) -> list[Source]:
    known = set(map(normalise, survey.header)) if text not in survey.header else set()
    if text in survey.header:
        return [survey.column(text, "--columns")]
    sources, parts = [], text.split(",")
    while parts:
        # A name may hold commas: the longest that the file has is taken.
        size = next(
            (n for n in range(len(parts), 1, -1) if ",".join(parts[:n]) in survey.header), 1
        )
        part, parts = ",".join(parts[:size]), parts[size:]
        cuts = [at for at in range(len(part)) if part.startswith("..", at)]
        ends = [(part[:at], part[at + 2 :]) for at in cuts]
        if part in survey.header or not ends:
            sources.append(
                survey.column(part if part in survey.header else part.strip(), "--columns")
            )
            continue
        exact = [e for e in ends if all(name in survey.header for name in e)]
        first, last = (exact or [e for e in ends if known >= set(map(normalise, e))] or ends)[0]
        sources += _between(
            survey.column(first, "--columns"), survey.column(last, "--columns"), survey, family
        )
    return sources


def _between(first: Source, last: Source, survey: Survey, family: Family) -> list[Source]:
    start, end = first.position or 0, last.position or 0
    if end < start:
        raise InputError(
            f"--columns: {quoted(last.name)} comes before {quoted(first.name)} in the file. "
            "List the columns one by one, with commas."
        )
    sources = [Source(survey.header[at], at) for at in range(start, end + 1)]
    # Other visits may lie in between: `q1_pre`, `q1_post`, `q2_pre`, ...
    starts, ends = shared_ends([first.name, last.name])
    before, after = first.name[:starts], first.name[len(first.name) - ends :]
    alike = [s for s in sources if s.name.startswith(before) and s.name.endswith(after)]
    sizes = {len(layout) for layout in family.layouts}
    return alike if len(sources) not in sizes and len(alike) in sizes else sources
