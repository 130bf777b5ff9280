"""Draw a chart as inline SVG."""

import io
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hscore.cli.messages import printable
from hscore.scorers.engine import Chart, Mark, shorten

_INK, _GREY = "#1f2933", "#c5ccd3"
_PALETTE = ("#2b6a9b", "#c8681e", "#3d8b5f", "#8a5aa8", "#b8434f", "#6b7785", "#a58a1c", "#2a9aa8")
_INCHES = {"wide": (8.4, 2.6), "half": (4.2, 2.6), "third": (2.8, 1.6)}
_LINES = {"points": "o", "line": "-", "dots": "o-", "dashes": "s--"}
_MOST_BARS_APART = 25  # more are drawn as one shape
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
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.borderpad": 0,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}


def style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", _STYLE])


def draw(chart: Chart) -> Markup:
    width, height = _INCHES[chart.size]
    if chart.rows:
        height = 0.7 + 0.23 * len(chart.rows) * max(len(_of_kind(chart, "points")) ** 0.5, 1)
    height = max(height, chart.height) if chart.rows else chart.height or height
    height += 0.25 * any(mark.label for mark in chart.marks)
    axes = Figure((width, height), layout="constrained").subplots()
    for mark in _of_kind(chart, "rule", "cutoff"):
        for at, x in enumerate(mark.x):
            dashes = "-" if mark.kind == "rule" else "--"
            label = "" if at else _label(mark.label)
            axes.axvline(x or 0, color=_colour(mark), linewidth=1.2, linestyle=dashes, label=label)
    if chart.rows:
        _draw_rows(axes, chart)
    else:
        _draw_plane(axes, chart)
    _finish(axes, chart)
    return _svg(axes, chart.title)


def _draw_rows(axes: Axes, chart: Chart) -> None:
    places, start = np.arange(len(chart.rows)), np.zeros(len(chart.rows))
    for mark in _of_kind(chart, "bars"):
        lengths = np.nan_to_num(_array(mark.x))
        axes.barh(places, lengths, 0.7, start, color=_colour(mark), label=_label(mark.label))
        start = start + lengths
        if mark.lower:
            axes.hlines(places, _array(mark.lower), _array(mark.upper), _INK, linewidth=1.3)
    points = _of_kind(chart, "points")
    for at, mark in enumerate(points):
        dodged = places + 0.7 * (at - (len(points) - 1) / 2) / len(points)
        axes.plot(_array(mark.x), dodged, "o", color=_colour(mark), label=_label(mark.label))
        if mark.lower:
            axes.hlines(dodged, _array(mark.lower), _array(mark.upper), _colour(mark), linewidth=2)
    axes.set_yticks(places, [_label(row, 46 if chart.size == "wide" else 28) for row in chart.rows])
    axes.set_ylim(len(places) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _draw_plane(axes: Axes, chart: Chart) -> None:
    histograms, clouds = _of_kind(chart, "bars"), _of_kind(chart, "cloud")
    largest = max((size for mark in clouds for size in mark.sizes), default=1)
    shifts = _shifts(chart)
    for mark in _of_kind(chart, "bars", "cloud", *_LINES):
        x, y = _array(mark.x) + shifts.get(id(mark), 0), _array(mark.y)
        looks = {"color": _colour(mark), "label": _label(mark.label)}
        if mark.kind == "cloud":
            areas = 150 * _array(mark.sizes) / largest + 6 if mark.sizes else 12
            axes.scatter(x, y, areas, alpha=0.55, linewidths=0, **looks)
        elif mark.kind != "bars":
            axes.plot(x, y, _LINES[mark.kind], markersize=4, **looks)
        elif len(histograms) > 1:
            axes.stairs(y, x, fill=True, alpha=0.3, **looks)
            axes.stairs(y, x, color=_colour(mark))
        elif len(y) > _MOST_BARS_APART:
            axes.stairs(y, x, fill=True, **looks)
        else:
            axes.bar(x[:-1], y, np.diff(x) * 0.92, align="edge", **looks)
        if mark.lower:
            axes.vlines(x, _array(mark.lower), _array(mark.upper), _colour(mark), linewidth=1.3)
    if chart.ticks:
        axes.set_xticks(range(len(chart.ticks)), list(map(_label, chart.ticks)))
        axes.tick_params(axis="x", labelsize=8 if len(chart.ticks) < 18 else 6)
    elif times := _visits(chart):
        axes.set_xticks(times, [f"{time:.4g}" for time in times])
    axes.grid(visible=bool(_of_kind(chart, "dots", "dashes")), axis="y")
    axes.set_ylim(*chart.y_range)


def _shifts(chart: Chart) -> dict[int, float]:
    """Move series with whiskers a little apart, or one would hide another."""
    marks = [mark for mark in _of_kind(chart, "dots", "dashes") if mark.lower]
    step = 0.008 * max((np.ptp(np.nan_to_num(_array(mark.x))) for mark in marks), default=0)
    return {id(mark): step * (at - (len(marks) - 1) / 2) for at, mark in enumerate(marks)}


def _visits(chart: Chart) -> list[float]:
    """Give the places of the marked points, if they are far enough apart to label each."""
    places = np.unique([x or 0 for mark in _of_kind(chart, "dots", "dashes") for x in mark.x])
    is_roomy = len(places) > 1 and np.diff(places).min() > np.ptp(places) / 16
    return list(places) if is_roomy else []


def _finish(axes: Axes, chart: Chart) -> None:
    axes.set_xlim(*chart.x_range)
    axes.set(xlabel=_label(chart.x_label, 90), ylabel=_label(chart.y_label, 50))
    if chart.percent:
        axis = axes.xaxis if chart.percent == "x" else axes.yaxis
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
    if labels := [_label(mark.label) for mark in chart.marks if mark.label]:
        # Above the plot, it hides no data.
        across = max(int(_INCHES[chart.size][0] * 13 / (max(map(len, labels)) + 6)), 1)
        legend = axes.figure.legend(loc="outside upper right", ncols=min(across, len(labels)))
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes(np.array([30]))


def _of_kind(chart: Chart, *kinds: str) -> list[Mark]:
    return [mark for mark in chart.marks if mark.kind in kinds]


def _array(numbers: Sequence[float | None]) -> Any:
    return np.array(numbers, dtype=float)


def _colour(mark: Mark) -> Any:
    blues = matplotlib.colormaps["Blues"]
    shades = [blues(0.3 + 0.7 * shade) if shade else _GREY for shade in mark.shades]
    return shades[0] if len(shades) == 1 else shades or _PALETTE[mark.colour % len(_PALETTE)]


def _label(text: str, limit: int = 36) -> str:
    # A legend passes over a label that starts with an underscore, but not after a thin space.
    return shorten(printable(text), limit).replace("_", "\u200a_", text.startswith("_"))


def _svg(axes: Axes, description: str) -> Markup:
    """matplotlib escapes the text that it draws, so its markup can be trusted."""
    buffer, figure = io.StringIO(), axes.figure
    assert isinstance(figure, Figure)
    # savefig would draw everything twice.
    canvas: Any = FigureCanvasSVG(figure)
    canvas.print_svg(buffer, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    size, body = re.split(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', buffer.getvalue(), maxsplit=1)[1:]
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # they would repeat from chart to chart
    opening = Markup('<svg role="img" aria-label="{}" ').format(printable(description))
    return opening + Markup(f"{size}>{body}")
