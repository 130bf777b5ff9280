"""The report's charts, as inline SVG."""

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hscore.cli.messages import printable
from hscore.cli.summary import formats
from hscore.cli.summary.results import Group, Histogram, Records, Statistics
from hscore.scorers._errors import shorten

_INK, _BLUE, _ORANGE, _GREY = "#1f2933", "#2b6a9b", "#c8681e", "#c5ccd3"
_WIDE, _HALF, _THIRD = 8.4, 4.2, 2.8  # inches
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "hscore",
    "text.parse_math": False,  # `$` in a label is a dollar
    "font.size": 9,
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#9aa5b1",
    "axes.axisbelow": True,
    "grid.color": "#e8ebee",
    "legend.frameon": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}


def style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _STYLE])


def distribution(name: str, histogram: Histogram, found: Statistics, large: bool) -> Markup:
    axes = _axes(_WIDE if large else _THIRD, 2.5 if large else 1.6)
    edges, shares = histogram["edges"], histogram["shares"]
    axes.bar(edges[:-1], shares, (edges[1] - edges[0]) * 0.92, align="edge", color=_BLUE)
    axes.axvline(found["mean"] or 0, color=_ORANGE, linewidth=1.5, label="mean")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel(_label(name))
    if large:
        axes.set_ylabel("share of respondents")
        axes.legend()
    return _svg(axes, f"Distribution of {name}")


def group_means(name: str, groups: Sequence[Group]) -> Markup:
    return means(
        {(at, formats.group_label(g["key"])): g["scores"][name] for at, g in enumerate(groups)},
        name,
    )


def profile(scores: Mapping[str, Statistics], names: Sequence[str]) -> Markup:
    return means({(at, name): scores[name] for at, name in enumerate(names)}, "each part")


def means(found: Mapping[tuple[int, str], Statistics], name: str) -> Markup:
    axes = _rows([label for _, label in found], _WIDE)
    for (at, _), one in found.items():
        if one["lower"] is not None and one["upper"] is not None:
            axes.hlines(at, one["lower"], one["upper"], color=_BLUE, linewidth=2)
        if one["mean"] is not None:
            axes.plot(one["mean"], at, "o", color=_BLUE)
    axes.set_xlabel(f"mean of {_label(name)}, with its 95% interval")
    return _svg(axes, f"Means of {name}")


def levels(counts: Mapping[str, Sequence[int]]) -> Markup:
    axes = _rows(list(counts), _WIDE)
    start = [0.0] * len(counts)
    by_level = list(zip(*counts.values(), strict=True))
    for level, own in enumerate(by_level):
        shares = [n / max(sum(row), 1) for n, row in zip(own, counts.values(), strict=True)]
        colour = _shade(level, len(by_level))
        axes.barh(range(len(counts)), shares, 0.7, start, color=colour, label=f"level {level + 1}")
        start = [before + share for before, share in zip(start, shares, strict=True)]
    axes.set_xlim(0, 1)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return _svg(axes, "Answers by level")


def contributions(rows: Records) -> Markup:
    rows = sorted(rows, key=lambda row: -(row["percent_change"] or 0))[:25]
    axes = _rows([row["outcome"] for row in rows], _HALF)
    axes.barh(range(len(rows)), [row["percent_change"] or 0 for row in rows], 0.7, color=_BLUE)
    axes.set_xlabel("% of the additive weight")
    return _svg(axes, "Each outcome's contribution")


def simulated(bins: Records, estimates: Records) -> Markup:
    axes = _axes(_HALF, 3.2)
    for estimate, colour in zip(estimates, (_BLUE, _ORANGE), strict=True):
        own = [row for row in bins if row["approach"] == estimate["approach"]]
        axes.stairs(*_steps(own), fill=True, alpha=0.45, color=colour, label=estimate["approach"])
        axes.axvline(estimate["estimate"], color=colour, linewidth=1.5)
    axes.set(xlabel="simulated weight (lines: the estimates)", ylabel="draws")
    axes.legend()
    return _svg(axes, "The simulated distribution")


def severity(bins: Records, cutoffs: Sequence[float]) -> Markup:
    axes = _axes(_HALF, 1.9)
    axes.stairs(*_steps(bins), fill=True, color=_BLUE)
    for cutoff in cutoffs:
        axes.axvline(cutoff, color=_ORANGE, linewidth=1, linestyle="--")
    filled = [row for row in bins if row["n"]]
    top = max(filled[-1]["to"], cutoffs[-1])
    axes.set(
        xlim=(min(filled[0]["from"], 0) - 0.03, top + 0.03),
        xlabel="weight net of other conditions",
        ylabel="observations",
    )
    return _svg(axes, "Weights and cut-offs")


def shares(states: Records) -> Markup:
    axes = _rows([state["state"] for state in states], _HALF, 1.9)
    for at, state in enumerate(states):
        axes.barh(at, state["share"], 0.65, color=_shade(at, len(states) + 1))
        if state["share_lower"] is not None:
            axes.hlines(at, state["share_lower"], state["share_upper"], color=_INK, linewidth=1.3)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_xlabel("share, with its 95% interval")
    return _svg(axes, "Shares by state")


def validation(rows: Records) -> Markup:
    axes = _axes(_WIDE, 2.8)
    ages = [row["age_group"].replace(" to ", "-") for row in rows]
    for name, colour, line in (("observed", _BLUE, "o-"), ("predicted", _ORANGE, "s--")):
        axes.plot(ages, [row[name] for row in rows], line, color=colour, markersize=4, label=name)
    axes.set(xlabel="age", ylabel="mean weight", ylim=(0, None))
    axes.tick_params(axis="x", labelsize=8 if len(ages) < 18 else 6)
    axes.legend()
    return _svg(axes, "Observed and predicted weight by age")


def _steps(bins: Records) -> tuple[list[int], list[float]]:
    return [row["n"] for row in bins], [bins[0]["from"], *(row["to"] for row in bins)]


def _shade(level: int, levels: int) -> Any:
    return matplotlib.colormaps["Blues"](0.3 + 0.7 * level / (levels - 1)) if level else _GREY


def _label(text: str) -> str:
    return shorten(printable(text), 36)


def _axes(width: float, height: float) -> Axes:
    return Figure((width, height), layout="constrained").subplots()


def _rows(labels: Sequence[str], width: float, height: float = 0) -> Axes:
    axes = _axes(width, max(0.7 + 0.23 * len(labels), height))
    axes.set_yticks(range(len(labels)), list(map(_label, labels)))
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return axes


def _svg(axes: Axes, description: str) -> Markup:
    """matplotlib escapes the text that it draws, so its markup can be trusted."""
    buffer, figure = io.StringIO(), axes.figure
    assert isinstance(figure, Figure)
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    size, body = re.split(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', buffer.getvalue(), maxsplit=1)[1:]
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # they would repeat from chart to chart
    opening = Markup('<svg role="img" aria-label="{}" ').format(printable(description))
    return opening + Markup(f"{size}>{body}")
