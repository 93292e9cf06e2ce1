"""The lesson on pace, and on changes that are too small to matter."""

import numpy as np
import panel as pn
import param
import xarray as xr

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, line, padded, text
from martiviz.app.teaching.base import Lesson, knob
from martiviz.app.teaching.parts import OCHRE, PURPLE, frame, lines
from martiviz.studies.pace_lesson import N_STRIDES, slowing_runner

_MS = 1000  # in a second
_EVERY = 4  # strides between the points that are drawn


class PaceLesson(Lesson):
    """Why "different" is not "matters", and how pace passes for fatigue.

    Parameters
    ----------
    slower
        How much the runner slows at stride 650, in percent.
    change
        The true rise in contact time at the same pace, in ms. It grows from nothing at
        stride 1,000 to this at stride 2,000.
    margin
        The smallest change that matters, in ms.
    seed
        Each seed is another simulated runner.

    Examples
    --------
    >>> from martiviz.app.teaching import PaceLesson
    >>> "relevant raises no alarm" in PaceLesson(slower=10, change=0).teach()[1]
    True
    """

    title = "Not every difference matters"
    idea = (
        "A slower runner stays longer on the ground, just as a tired one does. And given enough "
        "strides, a test finds any difference, however small. So the verdict's method, relevant, "
        "compares at the same pace and waits for a change beyond a margin. This runner slows, and "
        "tires only later."
    )
    controls = ("slower", "change", "margin")

    slower = knob(10, "Slows by (%)", "At stride 650, with no change of form.", 0, 20, 2)
    change = knob(
        30,
        "Tires by (ms)",
        "Contact time drifts up by this from stride 1,000 to the end.",
        0,
        40,
        2,
    )
    margin = knob(12, "Margin (ms)", "The smallest change that matters.", 0, 30, 2)
    seed = param.Integer(0)

    def buttons(self) -> list[pn.widgets.Button]:
        return [self.reseeding_button("New runner", "Simulate another runner.")]

    def teach(self) -> tuple[list[Chart], str]:
        found = slowing_runner(self.slower, self.change, self.margin, self.seed)
        return pace_charts(found), (
            f"As recorded, the method robust {_alarm(found, 'robust')}. At the same pace, a test "
            f"for any difference {_alarm(found, 'different')}. With the margin of "
            f"{self.margin} ms, relevant {_alarm(found, 'matters')}."
        )


def _alarm(found: xr.Dataset, test: str) -> str:
    """When a test alarms, and how much the form had truly changed by then."""
    stride = found.attrs[test]
    if np.isnan(stride):
        return "raises no alarm"
    true_ms = _MS * float(found.true_change.sel(stride=stride))
    form = f"has changed by {true_ms:.0f} ms" if true_ms else "has not changed"
    return f"alarms at stride {stride:,.0f}, when the form {form}"


def pace_charts(found: xr.Dataset) -> list[Chart]:
    """The drift as recorded and at the same pace, on one scale, from `slowing_runner`."""
    ms = _MS * found.isel(stride=slice(None, None, _EVERY))
    strides, margin = ms["stride"].values, float(ms.margin)
    y_range = padded(ms.raw_low, ms.raw_high, ms.low, ms.high, [-margin, margin], above=0.15)

    def drift_chart(title: str, prefix: str) -> Chart:
        chart = frame(title, "Stride", "Change in contact time (ms)", (0, N_STRIDES), y_range)
        band = {"x": strides, "y0": ms[f"{prefix}low"].values, "y1": ms[f"{prefix}high"].values}
        chart.layers += [
            Layer("area", band, theme.LEFT, "Likely range", alpha=0.2),
            line(strides, ms[f"{prefix}change"], theme.LEFT, "Measured"),
            line(strides, ms.true_change, theme.INK, "True change of form", style="dotted"),
        ]
        return chart

    def mark(chart: Chart, test: str, label: str, colour: str, height: float) -> None:
        at = found.attrs[test]
        # The rule ends beside its label, so that a higher label can pass over it.
        rule = line([at, at], [y_range[0], chart.at_height(height + 0.03)], colour)
        words = text([at], chart.at_height(height), [f"{label} "], colour, size=14, style="right")
        chart.layers += [rule, words]

    recorded = drift_chart("As recorded (simulated)", "raw_")
    mark(recorded, "robust", "robust", OCHRE, 0.95)
    adjusted = drift_chart("At the same pace", "")
    either_side = [((0, N_STRIDES), (edge, edge)) for edge in (-margin, margin)]
    adjusted.layers.append(lines(either_side, theme.INK, "Margin", size=1.4, style="dashed"))
    mark(adjusted, "different", "any difference", PURPLE, 0.85)
    mark(adjusted, "matters", "relevant", theme.ALARM, 0.95)
    return [recorded, adjusted]
