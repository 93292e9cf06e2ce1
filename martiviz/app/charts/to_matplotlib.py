"""Draws charts as the lettered panels of a vector figure for a paper."""

import io
import textwrap
from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any

from martiviz.app.charts.spec import Chart, Layer
from martiviz.errors import require

WIDTHS_MM = {"One column": 85, "A column and a half": 120, "Two columns": 180}
"""As most journals set them."""

_MM_PER_INCH = 25.4
_FONT_PT, _NOTE_PT = 7, 6  # journals ask for 6 to 8 points at the printed size
_LETTER_PT = 0.6 * _FONT_PT  # the mean width of a letter, with some to spare
_LINE_INCHES = 0.135
_POINTS = 0.55  # per pixel of a line or a dot
_LARGEST_DOT_PT = 5
_PIXELS_PER_INCH = 200  # of a chart's height: four panels then fit on a page
_WIDE_INCHES = 6  # beyond this, panels grow in height too
_STYLE = {
    "font.size": _FONT_PT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}


def figure_bytes(
    charts: Sequence[Chart], title: str, note: str, file_format: str, width_mm: float = 180
) -> bytes:
    """The charts, one below the other, as "svg" or "pdf", with `note` as small print."""
    matplotlib = require("matplotlib", "figures", "Saving a figure")
    from matplotlib.figure import Figure

    inches = width_mm / _MM_PER_INCH
    letters = int(72 * inches / _LETTER_PT)  # in a line across the figure
    note = note.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    title, note = textwrap.fill(title, int(0.9 * letters)), textwrap.fill(note, int(1.2 * letters))
    heads = [_Head(chart, letters) for chart in charts]
    lines = sum(head.n_lines + 2 for head in heads) + f"{title}\n{note}\n".count("\n")
    stretch = max(inches / _WIDE_INCHES, 1)
    heights = [stretch * chart.height / _PIXELS_PER_INCH for chart in charts]
    with matplotlib.rc_context(_STYLE):
        size = inches, sum(heights) + _LINE_INCHES * lines
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontsize=_FONT_PT)
        figure.supxlabel(note, x=0.01, ha="left", fontsize=_NOTE_PT)
        grid = figure.subplots(len(charts), squeeze=False, height_ratios=heights)
        for axes, chart, head, letter in zip(
            grid[:, 0], charts, heads, ascii_lowercase, strict=False
        ):
            head.draw(axes, _draw(axes, chart), letter)
        figure.align_ylabels()
        buffer = io.BytesIO()
        figure.savefig(buffer, format=file_format, dpi=600)
    return buffer.getvalue()


class _Head:
    """A panel's letter, title and key, above it and no wider than it."""

    _AXES_LETTERS = 22  # taken by the y axis and by a colour bar
    _MARK_LETTERS = 6  # taken by each entry's mark and the space after it

    def __init__(self, chart: Chart, letters: int) -> None:
        room = letters - (self._AXES_LETTERS if letters > 80 else self._AXES_LETTERS // 2)
        self._title = textwrap.fill(chart.title, room)
        labels = list(chart.keys)
        for self._n_rows in range(1, len(labels) + 2):
            columns = [labels[i : i + self._n_rows] for i in range(0, len(labels), self._n_rows)]
            if sum(max(map(len, each)) + self._MARK_LETTERS for each in columns) <= room:
                break
        self._n_columns = max(len(columns), 1)
        self.n_lines = self._title.count("\n") + 1 + self._n_rows * bool(labels)

    def draw(self, axes: Any, marks: dict[str, Any], letter: str) -> None:
        legend = axes.legend(
            marks.values(),
            marks,
            title=self._title or " ",
            alignment="left",
            ncols=self._n_columns,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            frameon=False,
            fontsize=_NOTE_PT,
            borderpad=0,
            labelspacing=0.3,
            columnspacing=1.2,
            handlelength=1.8,
            handletextpad=0.5,
        )
        axes.annotate(
            letter,
            (0, 1),
            (-26, 1),
            xycoords=legend,
            textcoords="offset points",
            va="top",
            fontweight="bold",
            fontsize=_FONT_PT + 2,
            annotation_clip=False,
        )


def _draw(axes: Any, chart: Chart) -> dict[str, Any]:
    """Gives the marks that the key explains, by their labels."""
    from matplotlib import cm, colors, ticker

    scale = None
    if chart.ramp:
        palette = colors.ListedColormap(chart.ramp.palette)
        scale = cm.ScalarMappable(colors.Normalize(*chart.ramp.limits), palette)
        bar = axes.inset_axes([1.02, 0, 0.02, 1])
        axes.figure.colorbar(scale, cax=bar, label=_folded(chart.ramp.label, chart))
    layers = [layer for layer in chart.layers if not layer.is_empty]
    marks = [_mark(axes, layer, scale, order) for order, layer in enumerate(layers)]
    if chart.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    if chart.y_ticks:
        axes.set_yticks(list(chart.y_ticks), list(chart.y_ticks.values()))
    axes.set(xlabel=chart.x_label, ylabel=_folded(chart.y_label, chart))
    axes.set(xlim=chart.x_range, ylim=chart.y_range)
    return {layer.label: mark for layer, mark in zip(layers, marks, strict=True) if layer.label}


def _folded(label: str, chart: Chart) -> str:
    """An upright label, in lines no longer than the panel is high."""
    return textwrap.fill(label, int(72 * chart.height / _PIXELS_PER_INCH / _LETTER_PT) + 3)


def _mark(axes: Any, layer: Layer, scale: Any, order: int) -> Any:
    data, size = layer.data, layer.size * _POINTS
    look = {"color": layer.colour, "alpha": layer.alpha, "zorder": order / 100}
    match layer.kind:
        case "line":
            return axes.plot(data["x"], data["y"], lw=size, ls=layer.style or "solid", **look)[0]
        case "dots":
            marker = {"diamond": "d", "square": "s"}.get(layer.style, "o")
            area = min(size, _LARGEST_DOT_PT) ** 2
            return axes.scatter(data["x"], data["y"], area, marker=marker, lw=0, **look)
        case "area":
            return axes.fill_between(data["x"], data["y0"], data["y1"], lw=0, **look)
        case "boxes":
            boxes = zip(data["x0"], data["x1"], data["y0"], data["y1"], strict=True)
            return [axes.fill_between([a, b], c, d, lw=0, **look) for a, b, c, d in boxes][-1]
        case "text":
            for x, y, words in zip(data["x"], data["y"], data["text"], strict=True):
                align = {"ha": layer.style or "center", "va": "center"}
                axes.text(x, y, words, size=_NOTE_PT, **align, **look)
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
