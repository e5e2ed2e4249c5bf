"""Figures in Plotly's form, with one look."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pipequake.output import wording
from pipequake.output.colours import SERIES
from pipequake.output.report.parts import Chart

Figure = dict[str, Any]
Trace = dict[str, Any]
Series = Iterable[float]
INK, MUTED, ACCENT = "#1c2733", "#9fb0bd", "#b3321f"


def _text(label: object) -> str:
    """Plotly reads tags in its labels, and a user's text must stay text."""
    return html.escape(str(label), quote=False)


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [float(f"{v:.5g}") if v is not None and np.isfinite(v) else None for v in values]


Axis = str | dict[str, Any]
"""Its title, or its settings."""

_AXIS = {"gridcolor": "#e8edf1", "zeroline": False, "automargin": True, "fixedrange": True}
_LOG_AXIS = {"dtick": "D2", "exponentformat": "none", "minorloglabels": "complete"}
_FULL_HEIGHT = {"y0": 0, "y1": 1, "yref": "paper"}
_LOOK = {
    "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
    "plot_bgcolor": "white",
    "colorway": list(SERIES),
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
}


def _axis(given: Axis) -> dict[str, Any]:
    settings = {"title": given} if isinstance(given, str) else given
    title = {"text": _text(settings.get("title", "")), "standoff": 8}
    return _AXIS | (_LOG_AXIS if settings.get("type") == "log" else {}) | settings | {"title": title}


def figure(traces: list[Trace], x: Axis, y: Axis, height: int = 320, **layout: Any) -> Figure:
    has_legend = sum(trace.get("showlegend", True) for trace in traces) > 1
    own = {"xaxis": _axis(x), "yaxis": _axis(y), "height": height, "showlegend": has_legend}
    return {"data": traces, "layout": _LOOK | own | layout}


def line(
    name: str, x: Series, y: Series, colour: str = "", dash: str = "solid", width: float = 2, **more: Any
) -> Trace:
    style = {"dash": dash, "width": width} | ({"color": colour} if colour else {})
    points = {"x": _numbers(x), "y": _numbers(y)}
    return {"type": "scatter", "mode": "lines", "name": _text(name), **points, "line": style, **more}


def guide(name: str, x: Series, y: Series, colour: str, dash: str, width: float = 1) -> Trace:
    """A line that the legend leaves out."""
    return line(name, x, y, colour, dash, width, showlegend=False)


def dots(name: str, x: Series, y: Series, colour: str = SERIES[0], **more: Any) -> Trace:
    return line(name, x, y, colour, mode="markers", marker={"color": colour, "size": 8}, **more)


def band(name: str, x: Sequence[float], low: Sequence[float], high: Sequence[float]) -> Trace:
    around = [*x, *x[::-1]], [*low, *high[::-1]]
    return line(name, *around, width=0, fill="toself", fillcolor="rgba(0,114,178,0.18)", hoverinfo="skip")


def bars(values: Mapping[str, float], x: str, colours: Sequence[str] | str = SERIES[0], **layout: Any) -> Figure:
    """Horizontal bars, each labelled with its value."""
    labels = [wording.number(value, 2) for value in values.values()]
    trace: Trace = {"type": "bar", "orientation": "h", "y": list(range(len(values))), "x": _numbers(values.values())}
    trace |= {"text": labels, "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    trace["marker"] = {"color": colours}
    reach = max(values.values(), default=0) * 1.18 or 1
    return figure([trace], {"title": x, "range": [0, reach]}, labelled_rows(values), 70 + 30 * len(values), **layout)


def spans(ends: Mapping[str, tuple[float, float]], x: str, marked: float) -> Figure:
    """Horizontal bars that run from a low value to a high one."""
    low, high = np.array(list(ends.values())).T
    labels = [f"{wording.number(one, 2)} to {wording.number(other, 2)}" for one, other in ends.values()]
    drawn = bars(dict(zip(ends, high, strict=True)), x, shapes=[upright(marked, ACCENT)])
    drawn["data"][0] |= {"base": _numbers(low), "x": _numbers(high - low), "text": labels}
    drawn["layout"]["xaxis"]["range"] = [0, 1.45 * high.max() or 1]
    return drawn


def labelled_rows(labels: Iterable[object]) -> dict[str, Any]:
    texts = [_text(str(label)[:40]) for label in labels]
    ticks = {"tickvals": list(range(len(texts))), "ticktext": texts, "ticklabelstandoff": 6}
    return ticks | {"range": [len(texts) - 0.5, -0.5], "showgrid": False}


def upright(x: float, colour: str = INK) -> dict[str, Any]:
    return {"type": "line", "x0": x, "x1": x, **_FULL_HEIGHT, "line": {"color": colour, "dash": "dot", "width": 1.5}}


def shade(low: float, high: float) -> dict[str, Any]:
    look = {"fillcolor": "rgba(237,196,82,0.25)", "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", "x0": low, "x1": high, **_FULL_HEIGHT, **look}


def of_gmms(summary: Mapping[str, Any]) -> list[Chart]:
    """One, where there are several ground-motion models."""
    totals = {f"{name} ({own['weight']:.0%})": own["repairs"] for name, own in summary.get("gmms", {}).items()}
    return [Chart("The total under each ground-motion model", bars(totals, "median repairs"))] if totals else []
