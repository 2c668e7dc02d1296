"""Draws the command's figures with matplotlib, from their description."""

import itertools
import json
import math
import re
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
_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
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
    if ax is None:
        labels = sorted(legend, key=lambda label: label == _BOUND)
        entries = [legend[label] for label in labels], [_literal(label) for label in labels]
        figure.legend(*entries, loc="outside right center", frameon=False)
        if chart["title"]:
            figure.suptitle(_literal(chart["title"]))
    else:
        # The legend of a figure that was drawn before would lack the new curves.
        for earlier in list(figure.legends) if len(figure.axes) == 1 else []:
            earlier.remove()
        ax.legend()
    return figure, axes[0] if len(axes) == 1 else np.array(axes)


def _draw_panel(ax: "Axes", panel: Mapping[str, Any], variants: list[str]) -> dict[str, Any]:
    """Returns what each label of the legend stands for."""
    earlier = {"x": ax.get_xlim(), "y": ax.get_ylim()} if ax.has_data() else {}
    if earlier:
        panel = _in_units_of(ax, panel)
    labels = set(ax.get_legend_handles_labels()[1])
    colours = _free_colours(ax, [series["colour"] for series in panel["series"]])
    x_label, y_label = map(_literal, panel["labels"])
    title = _with_counts_of(ax.get_title() if earlier else "", panel["title"])
    ax.set(title=_literal(title), xlabel=x_label, ylabel=y_label)
    ax.set(xscale="log" if panel["log_x"] else "linear")
    ax.set(yscale="log" if panel["log_y"] else "linear")
    for axis in "xy":
        ends = [*panel[f"{axis}_range"], *earlier.get(axis, ())]
        ends = [end for end in ends if end > 0 or not panel[f"log_{axis}"]]
        ax.set(**{f"{axis}lim": (min(ends), max(ends))})
    if panel["verticals"]:
        across = ax.get_xaxis_transform()
        ax.vlines(panel["verticals"], 0, 1, transform=across, color=_GREY, ls=":", lw=0.7)
    else:
        ax.grid(alpha=0.3)
    legend = {}
    for given in panel["series"]:
        series = {**given, "colour": colours[given["colour"]]}
        variant = variants.index(series["variant"]) if series["variant"] else 0
        label = f"{series['name']}, {series['variant']}" if variants[1:] else series["name"]
        x, y, low, high = (np.array(series[key], float) for key in ("x", "y", "low", "high"))
        style = _style(series, variant)
        numbered = (f"{label} ({number})" if number > 1 else label for number in itertools.count(1))
        free = next(_literal(name) for name in numbered if _literal(name) not in labels)
        (legend[label],) = ax.plot(x, y, label=free, **style)
        if not np.isnan(low).all():
            ax.vlines(x, low, high, color=series["colour"], lw=0.8)
        if series["bound"]:
            ax.plot(*series["bound"], "v", color=series["colour"])
            if _BOUND not in ax.get_legend_handles_labels()[1]:
                legend[_BOUND] = ax.plot([], [], "v", color=_GREY, label=_BOUND)[0]
    return legend


def _with_counts_of(earlier: str, title: str) -> str:
    """The title of axes that also hold earlier curves, whose counts may have been others."""
    before, now = (re.search(r"\bcounts = ([^,]+)", text) for text in (earlier, title))
    if not (before and now):
        return title
    counts = dict.fromkeys([*before[1].split(" and "), now[1]])
    return title.replace(now[0], f"counts = {' and '.join(counts)}")


def _in_units_of(ax: "Axes", panel: Mapping[str, Any]) -> Mapping[str, Any]:
    """The panel with its x in the unit that the axes have, such as µs in place of ms."""
    labels = (panel["labels"][0], ax.get_xlabel())
    own, given = (re.fullmatch(r"(.*) \((.+)\)", label) for label in labels)
    if not (own and given and own[1] == given[1]):
        return panel
    base = next((own[2][at:] for at in (0, 1) if given[2].endswith(own[2][at:])), "")
    sizes = [_PREFIXES.get(unit.removesuffix(base)) for unit in (own[2], given[2])]
    if not (base and sizes[0] and sizes[1]):
        raise SettingError(f"ax is for {labels[1]}, but this is {labels[0]}; draw it in other axes")
    factor = sizes[0] / sizes[1]

    def scaled(values: list[float]) -> list[float]:
        return [factor * value for value in values]

    series = [
        {
            **each,
            "x": scaled(each["x"]),
            "bound": each["bound"] and [factor * each["bound"][0], each["bound"][1]],
        }
        for each in panel["series"]
    ]
    places = {key: scaled(panel[key]) for key in ("x_range", "verticals")}
    return {**panel, **places, "labels": [labels[1], panel["labels"][1]], "series": series}


def _free_colours(ax: "Axes", wanted: list[str]) -> dict[str, str]:
    """For each colour, itself, or another if the axes already have a curve in it."""
    to_hex = need("matplotlib.colors").to_hex
    used = {to_hex(line.get_color()) for line in ax.get_lines()}
    taken = used | set(map(to_hex, wanted))
    palette = need("matplotlib").colormaps["tab20"].colors
    # Its strong colours alternate with pale ones.
    ordered = map(to_hex, [*palette[2::2], *palette[1::2]])
    spare = (colour for colour in ordered if colour not in taken)
    return {
        colour: next(spare, colour) if to_hex(colour) in used else colour
        for colour in dict.fromkeys(wanted)
    }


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
