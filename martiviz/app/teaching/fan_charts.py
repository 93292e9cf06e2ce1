"""The frames of the animated fan."""

from dataclasses import replace

import numpy as np

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, dots, line, padded, text
from martiviz.app.teaching.parts import (
    BOLD,
    MARTINGALE,
    OCHRE,
    PURPLE,
    STRIDES,
    frame,
    level,
    lines,
)
from martiviz.studies.lessons import Fan

_POINTS = 220  # of each run: a hundred runs then still repaint with every frame
_LOOKS = {"pointwise": (OCHRE, ""), "hybrid": (PURPLE, "dashed")}


class FanFrames:
    """The runs are sent to the browser once. A frame only moves the axes and the counts."""

    def __init__(self, fan: Fan, delta: float) -> None:
        self._fan, self._delta = fan, delta
        # Early frames show the start close up, so the points lie closest there.
        self._kept = np.unique(((len(fan.t) - 1) * np.linspace(0, 1, _POINTS) ** 2).astype(int))
        self._runs = self._run_layers()

    def at(self, stride: int) -> list[Chart]:
        return [self._runs_until(stride), self._shares_until(stride)]

    def _runs_until(self, stride: int) -> Chart:
        fan = self._fan
        heights = fan.martingales[:, :stride], fan.bounds["hybrid"][:stride]
        chart = frame("Simulated runs", STRIDES, MARTINGALE, (0, 1), padded(*heights, above=0.2))
        counts = [
            text(
                [0.03 * stride],
                chart.at_height(0.95 - 0.08 * row),
                [f"{fan.crossed(name, stride)} of {len(fan.martingales)} crossed the {name} bound"],
                colour,
                size=15,
                style="left",
            )
            for row, (name, (colour, _)) in enumerate(_LOOKS.items())
        ]
        return replace(chart, x_range=(0, stride), layers=[*self._runs, *counts])

    def _run_layers(self) -> list[Layer]:
        fan, kept = self._fan, self._kept
        crossed = np.isfinite(fan.crossings["pointwise"])
        first = np.where(crossed, fan.crossings["pointwise"], len(fan.t)).astype(int) - 1
        before, after = [], []
        for path, at in zip(fan.martingales, first, strict=True):
            early, late = np.append(kept[kept < at], at), np.append(at, kept[kept > at])
            before.append((fan.t[early], path[early]))
            after.append((fan.t[late], path[late]))
        bounds = [
            line(fan.t[kept], fan.bounds[name][kept], colour, name.title(), size=BOLD, style=dash)
            for name, (colour, dash) in _LOOKS.items()
        ]
        places = fan.t[first[crossed]], fan.martingales[crossed, first[crossed]]
        return [
            lines(after, OCHRE, size=1, alpha=0.16),
            lines(before, theme.SLATE, size=1, alpha=0.35),
            *bounds,
            dots(*places, theme.INK, "First crossing", size=9),
        ]

    def _shares_until(self, stride: int) -> Chart:
        fan, kept = self._fan, self._kept
        t, seen = fan.t[kept], np.append(fan.t[kept[kept < stride]], stride)
        chart = frame("False alarms", STRIDES, "Runs that have crossed (%)", (0, t[-1]), (-3, 100))
        exact = [(t, 100 * chance[kept]) for chance in fan.chances.values()]
        for name, (colour, dash) in _LOOKS.items():
            shares = 100 * fan.share_crossed(name, seen)
            chart.layers.append(line(seen, shares, colour, name.title(), size=BOLD, style=dash))
        chart.layers += [lines(exact, theme.INK, "Exact chance", size=1), level(chart, self._delta)]
        return chart
