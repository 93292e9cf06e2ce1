"""One channel's change from rested over the run, in its own units, against its margin."""

from dataclasses import dataclass

import numpy as np

from martiviz.analysis.explain.wording import capitalised
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, band, dots, finite, line, padded, with_units
from martiviz.app.charts.thinning import crossings, outline
from martiviz.app.charts.track import TimeAxis

_RAW_ROOM = 2.0  # times the chart's reach: an unadjusted change beyond it would flatten the rest


@dataclass(frozen=True)
class Drift:
    """Sizes are in `units`, and NaN where a stride was not compared with the rested ones."""

    name: str
    colour: str
    units: str
    strides: np.ndarray
    change: np.ndarray
    low: np.ndarray
    high: np.ndarray
    margin: float
    raw_change: np.ndarray | None = None
    """As recorded, if `change` is at the same pace."""
    phase: float = np.nan
    """Where in the stride a curve is followed, in %."""
    first_monitored_stride: float = np.nan
    episodes: tuple[tuple[float, float, float], ...] = ()
    """The whole run's: the stride of each one's start, alarm and end."""


def drift_chart(drift: Drift, axis: TimeAxis) -> Chart:
    known = np.isfinite(drift.change)
    keep = outline(drift.change, crossings(drift.change, np.where(known, 0, np.nan)), buckets=400)
    x, margin = axis.x(drift.strides[keep]), drift.margin
    raw = np.full(len(keep), np.nan) if drift.raw_change is None else drift.raw_change[keep]
    extent = finite(drift.low, drift.high, -margin, margin, 0)
    room = _RAW_ROOM * np.abs(extent).max()
    chart = Chart(
        [],
        axis.label,
        with_units("Change from rested", drift.units),
        axis.range,
        padded(extent, np.clip(raw, -room, room), below=0.1, above=0.1),
        _title(drift, axis.word),
        height=250,
    )
    starts, alarms, ends = axis.x(np.reshape(drift.episodes, (-1, 3))).T
    monitored = axis.x(np.fmin(drift.first_monitored_stride, drift.strides[-1]))
    gaps, (left, right) = axis.x(_gaps(drift.strides, known)), axis.range
    chart.layers += [
        chart.span(left, monitored, theme.CALIBRATION_SHADE, "Learning the rested stride"),
        chart.span(starts, ends, theme.ALARM, "The run changed", alpha=0.09),
        chart.span(gaps[0], gaps[1], theme.GAP_SHADE, "Not compared"),
        line(axis.range, [0, 0], theme.RULE, size=1),
        line(x, raw, theme.SERIES[0][0], "As recorded", size=1.2, style="dotted"),
        band(x, drift.low[keep], drift.high[keep], drift.colour, "Likely range", alpha=0.22),
        line(
            [left, right, np.nan, left, right],
            [margin, margin, np.nan, -margin, -margin],
            theme.INK,
            "Margin",
            size=1.4,
            style="dashed",
        ),
        line(
            x,
            drift.change[keep],
            drift.colour,
            "Change" if drift.raw_change is None else "At the same pace",
            size=2.4,
            hover=True,
        ),
        chart.rule(alarms, theme.ALARM),
        dots(
            alarms,
            np.full(len(alarms), chart.at_height(0.955)),
            theme.ALARM,
            "Alarm",
            size=15,
            style="diamond",
        ),
    ]
    return chart


def _title(drift: Drift, word: str) -> str:
    where = f", at {drift.phase:.0f} % of the {word}" if np.isfinite(drift.phase) else ""
    return f"{capitalised(drift.name)}{where}"


def _gaps(strides: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The first and the last strides of the stretches with no value, once there has been one."""
    missing = ~known & np.maximum.accumulate(known)
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    return strides[np.clip(edges - np.array([[1], [0]]), 0, len(strides) - 1)]
