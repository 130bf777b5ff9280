"""A row scorer's summary as exhibits, for the terminal and for the page."""

from collections.abc import Iterator, Mapping, Sequence

from hscore.scorers.engine import (
    Bar,
    Chart,
    Grid,
    Histogram,
    Mark,
    Note,
    Section,
    Statistics,
    Summary,
    formats,
)

_HEADS = ("n", "mean", "95% interval", "SD", "median", "quartiles")
_MOST_CHARTED = 40
_MOST_SMALL_CHARTS = 24
_SMALL_GROUP = 5


def brief(summary: Summary) -> Iterator[Grid]:
    if summary.scores:
        yield _brief_scores(summary)
    if summary.main in summary.histograms:
        yield _brief_histogram(summary.main, summary.histograms[summary.main])
    if summary.levels:
        yield _levels("answers", summary.levels)
    if summary.groups:
        yield _brief_groups(summary)


def sections(summary: Summary) -> Iterator[Section]:
    if not summary.scores:
        return
    yield Section("Scores", [*_scores(summary), *_distributions(summary)])
    if summary.groups:
        yield _groups(summary)
    # These break the main score down, on a scale that they share.
    parts = [name for name in summary.scores if name.endswith(("_utility", "_attributed"))]
    if parts := parts[:_MOST_CHARTED]:
        yield Section("Profile", [_means("each part", parts, [summary.scores[p] for p in parts])])
    if summary.levels:
        about = Note("Unweighted counts of valid answers. Level 1 is no problem.")
        shown = _levels_chart(summary.levels), _levels("item", summary.levels)
        yield Section("Answers by level", [*shown, about])


def _brief_scores(summary: Summary) -> Grid:
    rows = []
    for name, found in summary.scores.items():
        decimals = formats.decimals_for(found)
        ends = ("at_worst", "at_best")[:: 1 if summary.best_is_highest[name] else -1]
        numbers = (
            formats.number(found[key], decimals) for key in ("mean", "sd", "median", "min", "max")
        )
        shares = (formats.percent(found[end]) for end in ends)
        rows.append((name, formats.count(found["n"]), *numbers, *shares))
    heads = ("score", "n", "mean", "SD", "median", "min", "max", "floor", "ceiling")
    return Grid(heads, rows, strong=list(summary.scores).index(summary.main))


def _brief_histogram(name: str, histogram: Histogram) -> Grid:
    edges = [f"{formats.number(edge, 2):>5}" for edge in histogram["edges"][::2]]
    fine = histogram["shares"]
    shares = [sum(fine[at : at + 2]) for at in range(0, len(fine), 2)]
    rows = [
        (f"{low} to {high}", formats.percent(share), Bar(share / (max(shares) or 1)))
        for low, high, share in zip(edges, edges[1:], shares, strict=False)
    ]
    return Grid((name, "", ""), rows, left=(0, 2))


def _brief_groups(summary: Summary) -> Grid:
    groups = summary.groups or []
    rows = [
        (formats.group_label(group), *_figures(group["scores"][summary.main], 3)[:-1])
        for group in groups
    ]
    return Grid((f"{summary.main} by {', '.join(groups[0]['key'])}", *_HEADS[:-1]), rows)


def _levels(head: str, levels: Mapping[str, Sequence[int]]) -> Grid:
    heads = (f"level {level + 1}" for level in range(max(map(len, levels.values()))))
    rows = [
        (role, *(f"{n:,} ({n / max(sum(counts), 1):.1%})" for n in counts))
        for role, counts in levels.items()
    ]
    return Grid((head, *heads), rows, wraps=True)


def _figures(found: Statistics, decimals: int | None = None) -> list[str]:
    decimals = decimals or formats.decimals_for(found)
    return [
        formats.count(found["n"]),
        formats.number(found["mean"], decimals),
        formats.interval(found["lower"], found["upper"], decimals),
        formats.number(found["sd"], decimals),
        formats.number(found["median"], decimals),
        formats.interval(found["q1"], found["q3"], decimals),
    ]


def _scores(summary: Summary) -> Iterator[Grid | Note]:
    rows = [
        (name, *_figures(found), *(formats.percent(found[end]) for end in ("at_worst", "at_best")))
        for name, found in summary.scores.items()
    ]
    main = list(summary.scores).index(summary.main)
    yield Grid(("score", *_HEADS, "worst", "best"), rows, strong=main)
    weighted = f" All figures but n are weighted by {summary.weight}." if summary.weight else ""
    yield Note(f"Worst and best are the shares at the two ends of the scale.{weighted}")


def _distributions(summary: Summary) -> Iterator[Chart | Note]:
    names = sorted(summary.histograms, key=lambda name: name != summary.main)
    for name in names[: _MOST_SMALL_CHARTS + 1]:
        histogram, is_main = summary.histograms[name], name == summary.main
        mean = Mark("rule", [summary.scores[name]["mean"]], label="mean" * is_main, colour=1)
        yield Chart(
            f"Distribution of {name}",
            [Mark("bars", histogram["edges"], histogram["shares"]), mean],
            name,
            "share of respondents" * is_main,
            size="wide" if is_main else "third",
            percent="y",
        )
    if rest := names[_MOST_SMALL_CHARTS + 1 :]:
        yield Note(f"{len(rest)} more scores are in the table only.")


def _groups(summary: Summary) -> Section:
    groups = summary.groups or []
    by = ", ".join(groups[0]["key"])
    labels = list(map(formats.group_label, groups))
    found = [group["scores"][summary.main] for group in groups]
    rows = [(label, *_figures(one)) for label, one in zip(labels, found, strict=True)]
    parts: list[Chart | Grid | Note] = [Grid((by, *_HEADS), rows)]
    if len(groups) <= _MOST_CHARTED:
        parts.insert(0, _means(summary.main, labels, found))
    if any(0 < (one["n"] or 0) < _SMALL_GROUP for one in found):
        risk = "Some groups have fewer than five scores. Their figures may identify people."
        parts.append(Note(risk, "warning"))
    return Section(f"{summary.main} by {by}", parts)


def _means(name: str, labels: Sequence[str], found: Sequence[Statistics]) -> Chart:
    mean, lower, upper = ([one[key] for one in found] for key in ("mean", "lower", "upper"))
    return Chart(
        f"Means of {name}",
        [Mark("points", mean, lower=lower, upper=upper)],
        f"mean of {name}, with its 95% interval",
        rows=labels,
    )


def _levels_chart(levels: Mapping[str, Sequence[int]]) -> Chart:
    by_level = list(zip(*levels.values(), strict=True))
    totals = [max(sum(counts), 1) for counts in levels.values()]
    marks = [
        Mark(
            "bars",
            [n / total for n, total in zip(counts, totals, strict=True)],
            label=f"level {level + 1}",
            shades=[level / (len(by_level) - 1)],
        )
        for level, counts in enumerate(by_level)
    ]
    return Chart("Answers by level", marks, rows=list(levels), x_range=(0, 1), percent="x")
