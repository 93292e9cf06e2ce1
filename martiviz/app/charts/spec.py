"""A chart as plain data."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from martiviz.app import theme

Range = tuple[float, float]


@dataclass
class Layer:
    """One kind of mark. The columns of `data` are, by kind:

    line, dots: x, y. area: x, y0, y1. boxes: x0, x1, y0, y1. text: x, y, text.
    curves: xs, ys and shade (0 to 1 along the chart's ramp), with one entry per curve.
    image: z (rows along y) and its extent x0, x1, y0, y1, each with one entry.

    A layer without data is kept rather than left out, so that a chart keeps its structure and
    only data has to be sent to the browser.
    """

    kind: Literal["line", "dots", "area", "boxes", "text", "curves", "image"]
    data: dict[str, Any]
    colour: str = theme.SLATE
    label: str = ""
    size: float = 2.0
    """Line width, dot diameter or font size, in pixels."""
    alpha: float = 1.0
    style: str = ""
    """A line's dash (dashed, dotted, dashdot), a dot's marker (diamond, square), or a text's
    alignment (left, right)."""
    hover: bool = False

    @property
    def is_empty(self) -> bool:
        if self.kind == "line":
            return not np.isfinite(self.data["y"]).any()
        return not len(next(iter(self.data.values())))


@dataclass
class Ramp:
    """The colour scale of curves or of an image."""

    palette: tuple[str, ...]
    limits: Range
    label: str


@dataclass
class Chart:
    layers: list[Layer]
    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    title: str = ""
    log_y: bool = False
    ramp: Ramp | None = None
    y_ticks: dict[float, str] = field(default_factory=dict)
    height: int = 280
    n_ticks: int = 6
    """About how many numbers stand along each axis, on a screen."""

    @property
    def keys(self) -> dict[str, Layer]:
        """The layers that a legend explains, by their labels."""
        return {layer.label: layer for layer in self.layers if layer.label and not layer.is_empty}

    def at_height(self, share: float) -> float:
        """The y value that lies this share of the way up the chart."""
        low, high = self.y_range
        return low * (high / low) ** share if self.log_y else low + share * (high - low)

    def rule(self, x: Any, colour: str, label: str = "", style: str = "") -> Layer:
        """Vertical lines through the whole chart. NaN gives none."""
        xs = finite(x)
        ys = np.tile([*self.y_range, np.nan], len(xs))
        return Layer("line", {"x": np.repeat(xs, 3), "y": ys}, colour, label, 1.3, style=style)

    def span(self, x0: Any, x1: Any, colour: str, label: str = "", alpha: float = 1) -> Layer:
        """Shaded stretches of the x axis, or one. An empty one gives none."""
        x0, x1 = np.atleast_1d(np.asarray(x0, float), np.asarray(x1, float))
        y0, y1 = (np.full((x1 > x0).sum(), float(y)) for y in self.y_range)
        data = {"x0": x0[x1 > x0], "x1": x1[x1 > x0], "y0": y0, "y1": y1}
        return Layer("boxes", data, colour, label, alpha=alpha)


def line(x: Any, y: Any, colour: str, label: str = "", **look: Any) -> Layer:
    y = np.asarray(y, float)
    data = {"x": np.asarray(x, float), "y": np.where(np.isfinite(y), y, np.nan)}
    return Layer("line", data, colour, label, **look)


def band(x: Any, low: Any, high: Any, colour: str, label: str = "", **look: Any) -> Layer:
    """An area with gaps at NaN. Renderers would fill a gap, so it is pinched shut on both sides."""
    known = np.flatnonzero(np.isfinite(np.add(low, high)))
    begins = np.diff(known, prepend=-2) > 1
    ends = np.diff(known, append=len(low) + 1) > 1
    at = np.repeat(known, 1 + begins + ends)
    last_copy = np.cumsum(1 + begins + ends) - 1
    pinched = np.zeros(len(at), bool)
    pinched[(last_copy - begins - ends)[begins]] = pinched[last_copy[ends]] = True
    data = {"x": x[at], "y0": low[at], "y1": np.where(pinched, low[at], high[at])}
    return Layer("area", data, colour, label, **look)


def dots(x: Any, y: Any, colour: str, label: str = "", **look: Any) -> Layer:
    x, y = np.atleast_1d(np.asarray(x, float), np.asarray(y, float))
    shown = np.isfinite(x + y)
    return Layer("dots", {"x": x[shown], "y": y[shown]}, colour, label, **{"size": 4, **look})


def text(x: Any, y: Any, words: list[str], colour: str = theme.SLATE, **look: Any) -> Layer:
    data = {"x": np.asarray(x, float), "y": np.full(len(words), y, float), "text": words}
    return Layer("text", data, colour, **{"size": 11, **look})


def finite(*arrays: Any) -> np.ndarray:
    values = np.concatenate([np.ravel(np.asarray(array, float)) for array in arrays])
    return values[np.isfinite(values)]


def padded(*arrays: Any, below: float = 0.06, above: float = 0.06) -> Range:
    """A range that holds all finite values, with some room."""
    values = finite(*arrays)
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    room = (high - low) or abs(high) or 1.0
    return low - below * room, high + above * room


def with_units(name: str, units: str) -> str:
    name, units = name[:1].upper() + name[1:], re.sub(r"\bdeg(rees?)?", "°", units)
    return f"{name} ({units})" if units not in ("", "1") else name
