"""A row scorer's summary as exhibits, for the terminal and for the page."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal

from hscore.scorers.engine import (
    Account,
    Bar,
    Chart,
    Grid,
    Histogram,
    Mark,
    Note,
    Section,
    Statistics,
    Summary,
    exhibits,
    formats,
)

_HEADS = ("n", "mean", "95% interval", "SD", "median", "quartiles")
_MOST_CHARTED = 40
_MOST_SMALL_CHARTS = 24
_SMALL_GROUP = 5
_MOST_SIDE_BY_SIDE = 8


def brief(account: Account) -> Iterator[Grid]:
    summary, mains = account.summary, _mains(account)
    if len(mains) > 1:
        yield _visits(account)
    if summary.scores:
        yield _brief_scores(summary)
    drawn = {visit: summary.histograms[name] for visit, name in mains if name in summary.histograms}
    if drawn:
        yield _brief_histograms(summary.main, drawn)
    if summary.levels:
        yield _levels("answers", summary.levels)
    if summary.groups:
        heads, rows = _by_group(account, decimals=3)
        yield Grid(heads[:-1], [row[:-1] for row in rows])


def sections(account: Account) -> Iterator[Section]:
    summary, mains = account.summary, _mains(account)
    if not summary.scores:
        return
    if len(mains) > 1:
        means = _means(
            _score_name(account), *zip(*((v, summary.scores[n]) for v, n in mains), strict=True)
        )
        yield Section("Visits", [means, _visits(account)])
    yield Section("Scores", [*_scores(summary), *_distributions(summary, mains)])
    if summary.groups:
        yield _groups(account)
    # These break the main score down, on a scale that they share.
    parts = [name for name in summary.scores if name.endswith(("_utility", "_attributed"))]
    if parts := parts[:_MOST_CHARTED]:
        yield Section("Profile", [_means("each part", parts, [summary.scores[p] for p in parts])])
    if summary.levels:
        about = Note("Unweighted counts of valid answers. Level 1 is no problem.")
        shown = (
            exhibits.levels_chart("Answers by level", summary.levels),
            _levels("item", summary.levels),
        )
        yield Section("Answers by level", [*shown, about])


def _mains(account: Account) -> list[tuple[str, str]]:
    """Give each visit with its main score."""
    if len(account.visits) > 1:
        return [(visit.name, visit.summary.main) for visit in account.visits]
    return [("", account.summary.main)]


def _score_name(account: Account) -> str:
    prefix = account.visits[0].prefix if account.visits else ""
    return account.summary.main.replace(prefix, "", 1)


def _visits(account: Account) -> Grid:
    rows = [
        (
            visit.name,
            *map(formats.count, (visit.counts.scored, visit.counts.missing, visit.counts.invalid)),
            *_figures(visit.summary.scores[visit.summary.main], 3)[1:3],
        )
        for visit in account.visits
    ]
    return Grid(("visit", "scored", "missing", "invalid", "mean", "95% interval"), rows)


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


def _brief_histograms(name: str, histograms: Mapping[str, Histogram]) -> Grid:
    first = next(iter(histograms.values()))
    edges = [f"{formats.number(edge, 2):>5}" for edge in first["edges"][::2]]
    ranges = [f"{low} to {high}" for low, high in pairwise(edges)]
    by_visit = {
        visit: [sum(own["shares"][at : at + 2]) for at in range(0, len(own["shares"]), 2)]
        for visit, own in list(histograms.items())[:_MOST_SIDE_BY_SIDE]
        if own["edges"] == first["edges"]
    }
    if list(by_visit) == [""]:
        shares = by_visit[""]
        bars = (Bar(share / (max(shares) or 1)) for share in shares)
        rows = zip(ranges, map(formats.percent, shares), bars, strict=False)
        return Grid((name, "", ""), list(rows), left=(0, 2))
    columns = (map(formats.percent, shares) for shares in by_visit.values())
    return Grid(("score", *by_visit), list(zip(ranges, *columns, strict=False)))


def _by_group(account: Account, decimals: int | None = None) -> tuple[list[str], list[list[str]]]:
    groups = account.summary.groups or []
    rows = [
        [", ".join(filter(None, (formats.group_label(group), visit))), *_figures(found, decimals)]
        for group in groups
        for visit, name in _mains(account)
        for found in [group["scores"][name]]
    ]
    return [f"{_score_name(account)} by {', '.join(groups[0]['key'])}", *_HEADS], rows


def _levels(head: str, levels: Mapping[str, Sequence[int]]) -> Grid:
    heads = (f"level {level + 1}" for level in range(max(map(len, levels.values()))))
    rows = [
        (role, *(formats.share_of(n, sum(counts)) for n in counts))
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


def _distributions(summary: Summary, mains: Sequence[tuple[str, str]]) -> Iterator[Chart | Note]:
    main_names = {name for _, name in mains}
    names = sorted(summary.histograms, key=lambda name: name not in main_names)
    size: Literal["wide", "half"] = "wide" if len(mains) == 1 else "half"
    tallest = max(
        (max(summary.histograms[n]["shares"]) for n in names if n in main_names), default=1
    )
    for name in names[: _MOST_SMALL_CHARTS + 1]:
        histogram, is_main = summary.histograms[name], name in main_names
        mean = Mark("rule", [summary.scores[name]["mean"]], label="mean" * is_main, colour=1)
        yield Chart(
            f"Distribution of {name}",
            [Mark("bars", histogram["edges"], histogram["shares"]), mean],
            name,
            "share of respondents" * is_main,
            size=size if is_main else "third",
            y_range=(0, tallest * 1.05 if is_main else None),
            percent="y",
        )
    if rest := names[_MOST_SMALL_CHARTS + 1 :]:
        yield Note(f"{len(rest)} more scores are in the table only.")


def _groups(account: Account) -> Section:
    groups, mains = account.summary.groups or [], _mains(account)
    (heading, *heads), rows = _by_group(account)
    found = [group["scores"][name] for group in groups for _, name in mains]
    parts: list[Chart | Grid | Note] = [Grid((", ".join(groups[0]["key"]), *heads), rows)]
    if len(rows) <= _MOST_CHARTED:
        parts.insert(0, _means(_score_name(account), [row[0] for row in rows], found))
    if any(0 < (one["n"] or 0) < _SMALL_GROUP for one in found):
        risk = "Some groups have fewer than five scores. Their figures may identify people."
        parts.append(Note(risk, "warning"))
    return Section(heading, parts)


def _means(name: str, labels: Sequence[str], found: Sequence[Statistics]) -> Chart:
    mean, lower, upper = ([one[key] for one in found] for key in ("mean", "lower", "upper"))
    return Chart(
        f"Means of {name}",
        [Mark("points", mean, lower=lower, upper=upper)],
        f"mean of {name}, with its 95% interval",
        rows=labels,
    )
