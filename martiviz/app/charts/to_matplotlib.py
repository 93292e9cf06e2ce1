"""Draws charts as a vector figure for a paper."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

from martiviz.app.charts.spec import Chart, Layer
from martiviz.errors import require

_POINTS = 0.62  # per pixel: the figure is a journal's text width, smaller than a screen
_STYLE = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}


def figure_bytes(charts: Sequence[Chart], title: str, note: str, file_format: str) -> bytes:
    """The charts, one below the other, as "svg" or "pdf", with `note` as small print."""
    matplotlib = require("matplotlib", "figures", "Saving a figure")
    from matplotlib.figure import Figure

    heights = [chart.height / 130 + 0.3 for chart in charts]
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7.0, sum(heights) + 0.6), layout="constrained")
        figure.suptitle(textwrap.fill(title, 85), x=0.01, ha="left", fontweight="bold")
        figure.supxlabel(textwrap.fill(note, 135), x=0.01, ha="left", fontsize=6.5)
        grid = figure.subplots(len(charts), squeeze=False, height_ratios=heights)
        for axes, chart in zip(grid[:, 0], charts, strict=True):
            _draw(axes, chart)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=file_format, dpi=300)
    return buffer.getvalue()


def _draw(axes: Any, chart: Chart) -> None:
    from matplotlib import cm, colors, ticker

    scale = None
    if chart.ramp:
        palette = colors.ListedColormap(chart.ramp.palette)
        scale = cm.ScalarMappable(colors.Normalize(*chart.ramp.limits), palette)
        bar = axes.inset_axes([1.02, 0, 0.02, 1])
        axes.figure.colorbar(scale, cax=bar, label=chart.ramp.label)
    layers = [layer for layer in chart.layers if not layer.is_empty]
    marks = [_mark(axes, layer, scale, order) for order, layer in enumerate(layers)]
    if chart.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    if chart.y_ticks:
        axes.set_yticks(list(chart.y_ticks), list(chart.y_ticks.values()))
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xlim=chart.x_range, ylim=chart.y_range)
    axes.set_title(chart.title, loc="left", fontsize=9)
    keys = {layer.label: mark for layer, mark in zip(layers, marks, strict=True) if layer.label}
    if keys:
        axes.legend(keys.values(), keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _mark(axes: Any, layer: Layer, scale: Any, order: int) -> Any:
    data, size = layer.data, layer.size * _POINTS
    look = {"color": layer.colour, "alpha": layer.alpha, "zorder": order / 100}
    match layer.kind:
        case "line":
            return axes.plot(data["x"], data["y"], lw=size, ls=layer.style or "solid", **look)[0]
        case "dots":
            marker = {"diamond": "d", "square": "s"}.get(layer.style, "o")
            return axes.scatter(data["x"], data["y"], size**2, marker=marker, lw=0, **look)
        case "area":
            return axes.fill_between(data["x"], data["y0"], data["y1"], lw=0, **look)
        case "boxes":
            boxes = zip(data["x0"], data["x1"], data["y0"], data["y1"], strict=True)
            return [axes.fill_between([a, b], c, d, lw=0, **look) for a, b, c, d in boxes][-1]
        case "text":
            for x, y, words in zip(data["x"], data["y"], data["text"], strict=True):
                axes.text(x, y, words, ha=layer.style or "center", va="center", size=size, **look)
        case "curves":
            for x, y, shade in zip(data["xs"], data["ys"], data["shade"], strict=True):
                axes.plot(x, y, lw=size, color=scale.cmap(shade), alpha=layer.alpha)
        case "image":
            extent = [data[key][0] for key in ("x0", "x1", "y0", "y1")]
            axes.imshow(
                data["z"][0],
                scale.cmap,
                scale.norm,
                aspect="auto",
                origin="lower",
                extent=extent,
                zorder=0,
            )
    return None
