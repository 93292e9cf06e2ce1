"""The live screen's charts: the picture of the verdict, and below it the published test."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import panel as pn

from martiviz.app import sentences
from martiviz.app.charts.curves import stacked_chart
from martiviz.app.charts.martingales import martingale_chart, score_chart
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import Chart, Range, text
from martiviz.app.charts.track import TimeAxis
from martiviz.app.markup import tag
from martiviz.app.models.drifts import along_the_run, drift_of
from martiviz.app.models.focus import Focus
from martiviz.app.models.standings import episodes_table
from martiviz.app.theme import MUTED
from martiviz.app.widgets import Text, card, flow, stack
from martiviz.errors import InputError

# The axis grows by this much at a time, in minutes or in strides.
_AXIS_STEPS = {"time": 3.0, "stride": 250.0}
_LEAST_ROOM = 0.2  # of a step, ahead of the runner
_MARK_LETTERS = 18


@dataclass(frozen=True)
class _AxisAhead(TimeAxis):
    """It runs ahead of the runner, and grows in steps so that the charts hold still."""

    @property
    def range(self) -> Range:
        step = _AXIS_STEPS[self.kind]
        return float(self.positions[0]), step * (1 + (self.positions[-1] / step + _LEAST_ROOM) // 1)


class LiveFocus(Focus):
    @cached_property
    def axis(self) -> TimeAxis:
        return _AxisAhead.of(self.run, "time")


class LiveCharts(pn.viewable.Viewer):
    """Draws one channel of the strides so far."""

    def __init__(self) -> None:
        super().__init__()
        self.drift, self.conditions = ChartPane(), ChartPane()
        self.martingale, self.scores, self.curves = ChartPane(), ChartPane(), ChartPane()
        self._episodes, self._test = Text(), Text(margin=(10, 2, 0, 2))
        self._picture = card(self.drift, self.conditions, padded=False)
        self._listed = card(self._episodes)
        scores, curves = (
            card(each, padded=False, basis="380px") for each in (self.scores, self.curves)
        )
        martingale = card(self.martingale, padded=False)
        self._published = self._test, martingale, scores
        self.layout = stack(
            self._picture, self._listed, self._test, martingale, flow(scores, curves)
        )

    def draw(self, focus: Focus) -> None:
        track, axis = focus.track, focus.axis
        self._draw_picture(focus)
        self._listed.visible = len(focus.overview.episodes) > 1
        if self._listed.visible:
            self._episodes.put(tag("h3", "Episodes"), episodes_table(focus.overview, axis, "now"))
        self.curves.object = stacked_chart(focus.strides, axis)
        # Until the test begins its charts are empty, and would push the strides off the screen.
        is_tested = bool(focus.tested["n_monitored"])
        for part in self._published:
            part.visible = is_tested
        if is_tested:
            self._test.put(sentences.test_heading(track.method, sentences.tested(focus)))
            self.martingale.object = _with_marks(martingale_chart(track, axis, room=True), focus)
            self.scores.object = score_chart(track, axis)

    def _draw_picture(self, focus: Focus) -> None:
        try:
            drift, *conditions = along_the_run(focus, drift_of(focus))
        except InputError:  # there is no drift until training ends, which the banner explains
            self._picture.visible = False
            return
        self.drift.object = _with_marks(drift, focus)
        for chart in conditions:
            self.conditions.object = chart
        self._picture.visible, self.conditions.visible = True, bool(conditions)

    def __panel__(self) -> pn.Column:
        return self.layout


def _with_marks(chart: Chart, focus: Focus) -> Chart:
    """The chart with the events that the coach has marked."""
    events = focus.run["event"].values if "event" in focus.run.coords else np.array([], str)
    marked = np.flatnonzero(events != "")
    x = focus.axis.x(focus.chosen.strides[marked])
    words = [
        " " + (event if len(event) <= _MARK_LETTERS else event[: _MARK_LETTERS - 1] + "…")
        for event in events[marked].tolist()
    ]
    chart.layers += [
        chart.rule(x, MUTED, style="dashdot"),
        text(x, chart.at_height(0.05), words, style="left"),
    ]
    return chart
