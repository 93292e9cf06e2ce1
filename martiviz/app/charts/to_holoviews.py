"""Draws a chart as a HoloViews object."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np

from martiviz.app.charts.spec import Chart, Layer
from martiviz.app.charts.to_bokeh import plain


def to_holoviews(chart: Chart) -> hv.Overlay:
    elements = [_element(layer, chart) for layer in chart.layers if not layer.is_empty]
    ticks = {"yticks": [(y, plain(s)) for y, s in chart.y_ticks.items()]} if chart.y_ticks else {}
    return hv.Overlay(elements).opts(
        backend="bokeh",
        # HoloViews fills {fields} in a title.
        title=plain(chart.title).replace("{", "{{").replace("}", "}}"),
        xlabel=plain(chart.x_label),
        ylabel=plain(chart.y_label),
        xlim=chart.x_range,
        ylim=chart.y_range,
        logy=chart.log_y,
        frame_width=560,
        frame_height=chart.height,
        # Or a layout would cut the right end off a chart whose labels are narrower than another's.
        backend_opts={"plot.min_border_left": 80},
        legend_position="right",
        show_legend=any(element.label for element in elements),
        **ticks,
    )


def _element(layer: Layer, chart: Chart) -> Any:
    data, ramp = layer.data, chart.ramp
    look: dict[str, Any] = {"color": layer.colour, "alpha": layer.alpha}
    scale = (
        {"cmap": list(ramp.palette), "clim": ramp.limits, "clabel": plain(ramp.label)}
        if ramp
        else {}
    )
    match layer.kind:
        case "line":
            element = hv.Curve((data["x"], data["y"]))
            look |= {"line_width": layer.size, "line_dash": layer.style or "solid"}
        case "dots":
            element = hv.Scatter((data["x"], data["y"]))
            look |= {"size": layer.size, "marker": layer.style or "circle"}
        case "area":
            columns = tuple(np.asarray(data[key]) for key in ("x", "y0", "y1"))
            element = hv.Area(columns, vdims=["y", "y1"])
            look |= {"line_alpha": 0}
        case "boxes":
            corners = np.column_stack([data[key] for key in ("x0", "y0", "x1", "y1")])
            element = hv.Rectangles(corners)
            look |= {"line_alpha": 0, "show_legend": bool(layer.label)}
        case "text":
            element = hv.Labels((data["x"], data["y"], data["text"]))
            look = {"text_color": layer.colour, "text_font_size": f"{layer.size}px"}
            look |= {"text_align": layer.style or "center"}
        case "curves":
            assert ramp is not None
            when = ramp.limits[0] + np.ptp(ramp.limits) * data["shade"]
            paths = zip(data["xs"], data["ys"], when, strict=True)
            element = hv.Contours([{"x": x, "y": y, "when": t} for x, y, t in paths], vdims="when")
            look = scale | {"color": "when", "colorbar": True, "show_legend": False}
        case "image":
            extent = tuple(data[key][0] for key in ("x0", "y0", "x1", "y1"))
            element = hv.Image(data["z"][0][::-1], bounds=extent)
            look = scale | {"colorbar": True}
    return element.relabel(layer.label).opts(backend="bokeh", **look)
