"""Draws a chart with Bokeh, and redraws it by sending only what changed."""

from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.enums import DashPattern
from bokeh.core.serialization import Serializable, Serializer
from bokeh.models.renderers import GlyphRenderer
from bokeh.plotting import figure

from martiviz.analysis.explain.wording import notation
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, Ramp, Range
from martiviz.app.markup import Html, tag

_FEW = 5000  # numbers in an array: beyond this, writing them as text costs more than it saves
# Bokeh never quite clears its canvas's first column of pixels, where a resize leaves specks.
_COVER_LEFT_EDGE = (
    ':host::after {content: ""; position: absolute; inset: 0 auto 0 0; width: 1px;'
    " background: white}"
)


def plain(label: str) -> str:
    """Bokeh reads $$…$$, \\[…\\] and \\(…\\) as mathematics; a zero-width space stops it."""
    return label.replace("$", "$\u200b").replace("\\", "\\\u200b")


class Drawing:
    """A Bokeh figure that lives on while its chart changes."""

    def __init__(self, chart: Chart, selectable: bool = False) -> None:
        self._structure = _structure(chart)
        self.figure = _figure(chart, selectable)
        palette = list(chart.ramp.palette if chart.ramp else theme.TIME_PALETTE)
        self._mapper = models.LinearColorMapper(palette=palette, low=0, high=1, nan_color="white")
        self._renderers = [self._add(layer) for layer in chart.layers]
        self._shown: list[Layer] = chart.layers
        hovered = [r for r, layer in zip(self._renderers, chart.layers, strict=True) if layer.hover]
        if hovered:
            tips = "@x{0,0.[0]}: @y{%.4g}"
            self.figure.add_tools(
                models.HoverTool(
                    renderers=hovered,
                    tooltips=tips,
                    formatters={"@y": "printf"},
                    mode="vline",
                    visible=False,
                )
            )
        self._frame: tuple[Any, ...] = ()
        self._set_frame(chart)

    def fits(self, chart: Chart) -> bool:
        return _structure(chart) == self._structure

    def show(self, chart: Chart) -> None:
        for renderer, old, new in zip(self._renderers, self._shown, chart.layers, strict=True):
            if not _same(old.data, new.data):
                renderer.data_source.data = _columns(new)
            if _look(old) != _look(new):
                renderer.glyph.update(**_look(new))
        self._shown = chart.layers
        self._set_frame(chart)

    def _set_frame(self, chart: Chart) -> None:
        plot = self.figure
        for axis_range, (start, end) in (
            (plot.x_range, chart.x_range),
            (plot.y_range, chart.y_range),
        ):
            if (axis_range.reset_start, axis_range.reset_end) != (start, end):  # else keep a zoom
                axis_range.update(start=start, end=end, reset_start=start, reset_end=end)
        plot.xaxis.axis_label, plot.yaxis.axis_label = plain(chart.x_label), plain(chart.y_label)
        if chart.y_ticks:
            plot.yaxis[0].ticker.ticks = list(chart.y_ticks)
            plot.yaxis.major_label_overrides = {y: plain(s) for y, s in chart.y_ticks.items()}
        elif _is_low_log(chart):
            plot.yaxis[0].ticker.ticks = _decades(chart.y_range)
        if chart.ramp and chart.layers[0].kind == "image":
            self._mapper.update(low=chart.ramp.limits[0], high=chart.ramp.limits[1])

    def _add(self, layer: Layer) -> Any:
        mapped = {"field": "shade", "transform": self._mapper}
        glyphs: dict[str, tuple[Any, dict[str, Any]]] = {
            "line": (models.Line, {"x": "x", "y": "y", "line_join": "round"}),
            "dots": (models.Scatter, {"x": "x", "y": "y"}),
            "area": (models.VArea, {"x": "x", "y1": "y0", "y2": "y1"}),
            "boxes": (models.Quad, {"left": "x0", "right": "x1", "bottom": "y0", "top": "y1"}),
            "text": (models.Text, {"x": "x", "y": "y", "text": "text"}),
            "curves": (models.MultiLine, {"xs": "xs", "ys": "ys", "line_color": mapped}),
            "image": (
                models.Image,
                {"image": "z", "x": "x0", "y": "y0", "dw": "dw", "dh": "dh"}
                | {"color_mapper": self._mapper},
            ),
        }
        glyph, columns = glyphs[layer.kind]
        renderer = GlyphRenderer(
            data_source=models.ColumnDataSource(_columns(layer)),
            glyph=glyph(**columns, **_look(layer)),
            selection_glyph=None,
            nonselection_glyph=None,
            name=layer.label or None,
        )
        self.figure.renderers.append(renderer)
        return renderer


def header(chart: Chart) -> Html:
    """The title and the legend. As HTML they wrap, which a legend on the canvas cannot."""
    keys = [_key(layer) for layer in chart.keys.values()]
    keys += [_ramp_key(chart.ramp)] if chart.ramp else []
    return tag("div", tag("b", chart.title), *keys, css="chart-head") if chart.title else Html()


def _key(layer: Layer) -> Html:
    if layer.kind == "line":
        dash = {"": "solid", "dashdot": "dashed"}.get(layer.style, layer.style)
        style = f"width:18px;border-top:{max(layer.size, 2):.0f}px {dash} {layer.colour}"
        style += f";opacity:{min(1.5 * layer.alpha, 1)}"
    elif layer.kind == "dots":
        shapes = {"diamond": "transform:rotate(45deg)", "square": ""}
        shape = shapes.get(layer.style, "border-radius:50%")
        style = f"width:8px;height:8px;background:{layer.colour};{shape}"
    else:
        opacity = min(1.5 * layer.alpha, 1)
        style = f"width:12px;height:12px;background:{layer.colour};opacity:{opacity}"
        style += f";box-shadow:inset 0 0 0 1px {theme.RULE}"
    return tag("span", tag("i", style=style), layer.label)


def _ramp_key(ramp: Ramp) -> Html:
    stops = ",".join(ramp.palette[:: len(ramp.palette) // 10])
    bar = tag("i", css="ramp", style=f"background:linear-gradient(90deg,{stops})")
    _, decimals, _ = notation(float(np.nan_to_num(np.ptp(ramp.limits))), "")
    low, high = (f"{end:z,.{decimals}f}" for end in ramp.limits)
    return tag("span", f"{ramp.label}: {low}", bar, high)


def _figure(chart: Chart, selectable: bool) -> Any:
    drag = (
        models.BoxSelectTool(dimensions="width", renderers=[], description="Choose strides")
        if selectable
        else models.BoxZoomTool()
    )
    plot: Any = figure(
        x_range=models.Range1d(),
        y_range=models.Range1d(),
        y_axis_type="log" if chart.log_y else "linear",
        height=chart.height,
        sizing_mode="stretch_width",
        tools=[drag, models.ResetTool()],
        toolbar_location="right",
        toolbar_inner=True,
        outline_line_color=None,
        min_border_left=62,
        min_border_right=16,
        min_border_top=8,
        stylesheets=[_COVER_LEFT_EDGE],
    )
    # A chart that takes drags stops a finger from scrolling the page, so zoom waits for its button.
    plot.toolbar.update(logo=None, autohide=True, active_drag=drag if selectable else None)
    for axis in plot.axis:
        axis.update(
            axis_label_text_font=theme.FONT,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
            axis_label_text_color=theme.SLATE,
            major_label_text_font=theme.FONT,
            major_label_text_color=theme.MUTED,
            axis_line_color=theme.RULE,
            major_tick_line_color=theme.RULE,
            major_tick_in=0,
            minor_tick_line_color=None,
        )
        axis.ticker.update(desired_num_ticks=chart.n_ticks, num_minor_ticks=0)
    plot.grid.grid_line_color = theme.GRID
    plot.xgrid.visible = False
    if chart.y_ticks or _is_low_log(chart):
        plot.yaxis.ticker = models.FixedTicker()
    elif not chart.log_y:
        plot.yaxis[0].formatter.power_limit_high = 7
    plot.xaxis[0].formatter.power_limit_high = 7
    return plot


def _is_low_log(chart: Chart) -> bool:
    """Bokeh labels up to ten decades whatever the height, and on a low chart they overlap."""
    return chart.log_y and chart.height < 250


def _decades(y_range: Range) -> list[float]:
    low, high = np.log10(y_range)
    step = max(int(np.ceil((high - low) / 4)), 1)
    return [10.0**power for power in range(int(np.ceil(low / step)) * step, int(high) + 1, step)]


def _structure(chart: Chart) -> tuple[Any, ...]:
    palette = chart.ramp and chart.ramp.palette
    kinds = [(layer.kind, layer.hover) for layer in chart.layers]
    return chart.log_y, chart.height, bool(chart.y_ticks), palette, kinds


def _look(layer: Layer) -> dict[str, Any]:
    stroke = {"line_width": layer.size, "line_alpha": layer.alpha}
    fill = {"fill_color": layer.colour, "fill_alpha": layer.alpha}
    match layer.kind:
        case "line":
            dash = layer.style if layer.style in DashPattern else "solid"
            return stroke | {"line_color": layer.colour, "line_dash": dash}
        case "dots":
            edge = "white" if layer.size > 8 else None
            return fill | {
                "size": layer.size,
                "marker": layer.style or "circle",
                "line_color": edge,
            }
        case "boxes":
            return fill | {"line_color": None}
        case "text":
            return {
                "text_color": layer.colour,
                "text_font": {"value": theme.FONT},
                "text_font_size": f"{layer.size}px",
                "text_align": layer.style or "center",
                "text_baseline": "middle",
            }
        case "area":
            return fill
        case "curves":
            return stroke
        case "image":
            return {}


def _columns(layer: Layer) -> dict[str, Any]:
    data = dict(layer.data)
    if layer.kind == "image":
        data |= {
            "dw": np.subtract(data["x1"], data["x0"]),
            "dh": np.subtract(data["y1"], data["y0"]),
        }
    return {key: _sent(value) for key, value in data.items()}


class _Inline(np.ndarray, Serializable):
    """An array that travels inside a message. Bokeh would send two more messages for each."""

    def to_serializable(self, serializer: Serializer) -> Any:
        return Serializer(deferred=False).encode(np.asarray(self))


def _sent(column: Any) -> Any:
    if isinstance(column, np.ndarray) and column.size <= _FEW:
        return column.view(_Inline)
    return list(column) if isinstance(column, tuple) else column


def _same(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return all(np.array_equal(old[key], new[key], equal_nan=key != "text") for key in new)
