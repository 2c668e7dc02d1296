"""Draws the command's figures with matplotlib, from their description."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._errors import SettingError
from ._extras import need

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The axes are one `Axes`, or an array of them if there are several panels.
Plot: TypeAlias = "tuple[Figure, Any]"

_PIXELS_AN_INCH = 100
_LEGEND_INCHES = 2
_GREY = "#555555"
_BOUND = "None seen: upper bound"
_MARKERS = {
    "Circle": "o",
    "Diamond": "D",
    "Hexagon": "h",
    "Pentagon": "p",
    "Square": "s",
    "Star": "*",
    "Triangle": "^",
}
_DASHES = ("-", "--", ":", "-.")


def draw(description: str, ax: "Axes | None" = None) -> Plot:
    """Draws in `ax`, or else in a new figure."""
    chart = json.loads(description)
    panels, columns = chart["panels"], chart["columns"]
    if ax is None:
        rows = math.ceil(len(panels) / columns)
        width, height = (size / _PIXELS_AN_INCH for size in chart["panel_size"])
        size = (columns * width + _LEGEND_INCHES, rows * height)
        figure = need("matplotlib.pyplot").figure(figsize=size, layout="constrained")
        axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(panels))]
    elif len(panels) == 1:
        figure, axes = ax.figure, [ax]
    else:
        raise SettingError(f"the figure has {len(panels)} panels, but ax is one; leave ax out")

    legend: dict[str, Any] = {}
    for panel, each in zip(panels, axes, strict=True):
        legend |= _draw_panel(each, panel, chart["variants"])
    labels = sorted(legend, key=lambda label: label == _BOUND)
    entries = [legend[label] for label in labels], [_literal(label) for label in labels]
    if ax is None:
        figure.legend(*entries, loc="outside right center", frameon=False)
        if chart["title"]:
            figure.suptitle(_literal(chart["title"]))
    else:
        ax.legend(*entries)
    return figure, axes[0] if len(axes) == 1 else np.array(axes)


def _draw_panel(ax: "Axes", panel: Mapping[str, Any], variants: list[str]) -> dict[str, Any]:
    """Returns what each label of the legend stands for."""
    x_label, y_label = map(_literal, panel["labels"])
    ax.set(title=_literal(panel["title"]), xlabel=x_label, ylabel=y_label)
    ax.set(xscale="log" if panel["log_x"] else "linear")
    ax.set(yscale="log" if panel["log_y"] else "linear")
    ax.set(xlim=panel["x_range"], ylim=panel["y_range"])
    if panel["verticals"]:
        across = ax.get_xaxis_transform()
        ax.vlines(panel["verticals"], 0, 1, transform=across, color=_GREY, ls=":", lw=0.7)
    else:
        ax.grid(alpha=0.3)
    legend = {}
    for series in panel["series"]:
        variant = variants.index(series["variant"]) if series["variant"] else 0
        label = f"{series['name']}, {series['variant']}" if variants[1:] else series["name"]
        x, y, low, high = (np.array(series[key], float) for key in ("x", "y", "low", "high"))
        style = _style(series, variant)
        (legend[label],) = ax.plot(x, y, label=_literal(label), **style)
        if not np.isnan(low).all():
            ax.vlines(x, low, high, color=series["colour"], lw=0.8)
        if series["bound"]:
            ax.plot(*series["bound"], "v", color=series["colour"])
            legend[_BOUND] = ax.plot([], [], "v", color=_GREY)[0]
    return legend


def _style(series: Mapping[str, Any], variant: int) -> dict[str, Any]:
    dashes, marker = _DASHES[variant % len(_DASHES)], _MARKERS.get(series["marker"], "o")
    markers = {"marker": marker, "markersize": 5, "fillstyle": "none" if variant % 2 else "full"}
    strokes: dict[str, dict[str, Any]] = {
        "Joined": {"linestyle": dashes, **markers},
        "Line": {"linestyle": dashes, "linewidth": 1},
        "Markers": {"linestyle": "", **markers},
        "Crosses": {"linestyle": "", "marker": "x", "markersize": 10},
    }
    return {"color": series["colour"], **strokes[series["stroke"]]}


def _literal(text: str) -> str:
    """matplotlib reads `$` as the start of a formula."""
    return text.replace("$", r"\$")
