"""What the lessons' charts have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, Range, line

HEIGHT = 325  # with it, a whole lesson fits a projector of 1280 by 720
BOLD = 3.0
PURPLE, GREEN = theme.SERIES[0][0], theme.SERIES[1][0]
# For what goes wrong in a lesson. Red is kept for the verdict to act on.
OCHRE = "#8A6A00"
STRIDES, MARTINGALE = "Monitored stride", "Martingale (strides in excess)"


def frame(title: str, x_label: str, y_label: str, x_range: Range, y_range: Range) -> Chart:
    """An empty chart, with room on the right for the last tick's label."""
    roomy = (x_range[0], 1.02 * x_range[1])
    return Chart([], x_label, y_label, roomy, y_range, title, height=HEIGHT)


def lines(
    paths: Sequence[tuple[ArrayLike, ArrayLike]], colour: str, label: str = "", **look: Any
) -> Layer:
    """Many lines as one layer, with gaps between them."""
    x, y = (np.concatenate([np.append(path[axis], np.nan) for path in paths]) for axis in (0, 1))
    return line(x, y, colour, label, **look)


def level(chart: Chart, delta: float) -> Layer:
    """A dashed line at the accepted risk, across a chart whose y axis is in percent."""
    return line(chart.x_range, [100 * delta] * 2, theme.MUTED, "δ", size=1.5, style="dashed")
