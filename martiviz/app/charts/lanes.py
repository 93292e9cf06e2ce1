"""Pace, slope, heart rate and the like, each in a low lane of one chart."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, dots, finite, line, text
from martiviz.app.charts.thinning import evenly
from martiviz.app.charts.track import TimeAxis

_LANE_PX = 64
_FILLED = 0.58  # of a lane's height; its name takes the rest
_POINTS = 400  # along the run: about as many as can be told apart
_SPARSE = 0.05  # with values at no more than this share of the strides, each gets a dot


class Lane(NamedTuple):
    label: str
    values: np.ndarray
    """For each stride, NaN where there is none."""
    least_range: float
    """The lane spans at least this, so that a steady value looks steady."""
    written: Callable[[float], str] = lambda value: f"{value:z,.0f}".replace("-", "−")


def lanes_chart(lanes: Sequence[Lane], axis: TimeAxis) -> Chart:
    chart = Chart([], axis.label, "", axis.range, (0.88 - len(lanes), 1))
    chart.height = 46 + _LANE_PX * len(lanes)
    for place, lane in enumerate(lanes):
        known = np.flatnonzero(np.isfinite(lane.values))
        sparse = len(known) <= _SPARSE * len(lane.values)
        keep = known if sparse else evenly(np.arange(len(lane.values)), _POINTS)
        values = (lane.values if sparse else _smoothed(lane.values))[keep]
        # A stop at a crossing must not flatten the pace of all the rest.
        low, high = np.percentile(finite(values), [0, 100] if sparse else [3, 99])
        spare = max(lane.least_range - (high - low), 0) / 2
        low, high = low - spare, high + spare
        x = axis.positions[keep]
        y = _FILLED * np.clip((values - low) / (high - low), -0.1, 1.1) - place
        chart.y_ticks |= {-float(place): lane.written(low), _FILLED - place: lane.written(high)}
        chart.layers += [
            line(x, y, theme.SLATE, size=1.5, style="dotted" * sparse),
            dots(x if sparse else [], y if sparse else [], theme.SLATE, size=6),
            text([axis.range[0]], 0.8 - place, [f" {lane.label}"], theme.INK, style="left"),
        ]
    return chart


def _smoothed(values: np.ndarray) -> np.ndarray:
    window = 2 * (len(values) // _POINTS) + 1
    return pd.Series(values).rolling(window, center=True, min_periods=1).median().to_numpy()
