"""The main screen: the verdict, the martingale, the scores and the strides, with a replay."""

from typing import Any

import numpy as np
import panel as pn
import param

from martiviz.app import markup, sentences
from martiviz.app.charts.curves import stacked_chart
from martiviz.app.charts.martingales import annotate, martingale_chart, score_chart
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import text
from martiviz.app.models.focus import Focus
from martiviz.app.models.replay import Replay
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, Ticker, button, card, control, flow, link, stack

_SPEEDS = {f"{speed} a second": speed for speed in (1, 10, 30, 100, 300)}


class MonitorView(ResultView):
    """The main screen.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import MonitorView
    >>> view = MonitorView(mv.simulate_run())
    >>> view.replay.step()
    >>> view.replay.position
    1
    """

    def build(self) -> pn.Column:
        self.replay = replay = Replay(self.store.focus)
        self.checks = Text()
        self.martingale, self.scores, self.curves = ChartPane(), ChartPane(), ChartPane()
        self._ticker = Ticker(replay.tick)
        self._play = button(
            "Play",
            "Replay the run stride by stride, as a coach would have seen it.",
            lambda: replay.pause() if replay.playing else replay.play(),
            color="primary",
            width=76,
        )
        self._whole = button("Whole run", "End the replay and show everything.", replay.stop)
        speed = control(
            pn.widgets.Select, "Speed", "Strides per second.", options=_SPEEDS, width=185
        )
        speed.css_classes = ["beside"]
        controls = flow(
            self._play,
            button("Step", "Go forward one stride.", replay.step),
            button("Reset", "Go back to the first stride.", replay.reset),
            self._whole,
            link(speed, replay, "speed"),
            styles={"padding": "2px 12px 10px", "gap": "6px"},
        )
        replay.param.watch(self.refresh, "position")
        replay.param.watch(self._follow_playing, "playing")
        self.param.watch(lambda _: replay.pause(), "active")
        return stack(
            card(self.martingale, controls, padded=False),
            flow(*(card(pane, padded=False, basis="380px") for pane in (self.scores, self.curves))),
            self.checks,
        )

    def draw(self, focus: Focus) -> None:
        replay, axis = self.replay, focus.axis
        with param.discard_events(replay):
            replay.follow(focus)
        self._follow_playing()
        self._whole.disabled = replay.position is None
        if replay.position is None:
            track, now, chart = focus.track, np.inf, focus.martingale_chart()
            self.verdict.put(sentences.finished(focus))
        else:
            track = replay.track()
            now = track.strides[-1] if replay.position else -np.inf
            so_far = focus.borg[0] <= now
            chart = martingale_chart(track, axis, room=True)
            annotate(chart, axis, [], (focus.borg[0][so_far], focus.borg[1][so_far]))
            self.verdict.put(sentences.replaying(focus, replay))
        counter = [] if replay.position is None else [f"{replay.position:,} of {replay.length:,}"]
        # Drawn on the canvas, since changing text outside it makes the browser lay out the page.
        chart.layers.append(
            text([chart.x_range[1]] * len(counter), chart.at_height(0.05), counter, style="right")
        )
        self.martingale.object = chart
        self.scores.object = score_chart(track, axis)
        self.curves.object = stacked_chart(focus.strides, axis, now)
        found = [finding.message for finding in focus.findings]
        self.checks.put(markup.notice("Worth a look:", markup.bullets(found)) if found else "")

    def _follow_playing(self, *_: Any) -> None:
        self._play.label = "Pause" if self.replay.playing else "Play"
        self._ticker.run(self.replay.playing)
