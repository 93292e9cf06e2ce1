"""The first screen: the verdict and its picture, and below them the published test."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import panel as pn
import param

from martiviz.analysis.explain.phases import Phase
from martiviz.app import markup, sentences
from martiviz.app.charts.curves import stacked_chart
from martiviz.app.charts.martingales import annotate, martingale_chart, score_chart
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import Chart, text
from martiviz.app.charts.track import Track
from martiviz.app.models.focus import Focus
from martiviz.app.models.replay import Replay
from martiviz.app.views.base import ResultView
from martiviz.app.views.drift import DriftPanel
from martiviz.app.widgets import Text, Ticker, button, card, control, fill, flow, link, stack

_SPEEDS = {f"{speed} a second": speed for speed in (1, 10, 30, 100, 300)}


class MonitorView(ResultView):
    """The first screen: the verdict, the drift behind it, and the published test with a replay.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import MonitorView
    >>> view = MonitorView(mv.simulate_run())
    >>> view.replay.step()
    >>> view.replay.position
    1
    """

    _is_first_screen = True

    def build(self) -> pn.Column:
        self.replay = replay = Replay(self.store.focus)
        self.picture = DriftPanel(self.store)
        self.test, self.checks = Text(margin=(10, 2, 0, 2)), Text()
        self.martingale, self.scores, self.curves = ChartPane(), ChartPane(), ChartPane()
        self._phases: list[Phase] = []
        self._whole_track: Track | None = None  # if the charts show all of one, with its phases
        self._replayed = False
        self._ticker = Ticker(replay.tick)
        self._play = button(
            "Play",
            "Replay the test stride by stride.",
            lambda: replay.pause() if replay.playing else replay.play(),
            color="primary",
            width=76,
        )
        self._whole = button("Whole run", "End the replay and show everything.", replay.stop)
        speed = control(
            pn.widgets.Select, "Speed", "Strides per second.", options=_SPEEDS, width=215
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
        self.store.param.watch(lambda _: replay.pause(), "refusal")
        published = [
            self.test,
            card(self.martingale, controls, padded=False),
            flow(*(card(pane, padded=False, basis="380px") for pane in (self.scores, self.curves))),
            self.checks,
        ]
        fill(body := stack(), [self.picture.layout], published)
        return body

    def draw(self, focus: Focus) -> None:
        replay = self.replay
        with param.discard_events(replay):
            replay.follow(focus)
        self._follow_playing()
        self._whole.disabled = replay.position is None
        if replay.position is not None:
            self._draw_replay(focus)
        elif focus.has_new_test and not self._replayed:
            self._draw_test(focus, focus.martingale_chart(self._phases), sentences.tested(focus))
        else:
            self._draw_whole(focus)
        self._replayed = replay.position is not None

    def _draw_slow(self, focus: Focus) -> None:
        self.picture.draw(focus)
        if focus.has_new_test and self.replay.position is None:
            self._draw_whole(focus)
        found = [finding.message for finding in focus.findings]
        self.checks.put(markup.notice("About this test:", markup.bullets(found)) if found else "")

    def _draw_whole(self, focus: Focus) -> None:
        if focus.track is self._whole_track:  # as when only a margin has moved
            return
        self._phases = focus.phases  # they take long, so a slider's first frame has the last ones
        self._draw_test(focus, focus.martingale_chart(), sentences.tested(focus))
        self.scores.object = score_chart(focus.track, focus.axis)
        self.curves.object = stacked_chart(focus.strides, focus.axis)
        self._whole_track = focus.track

    def _draw_replay(self, focus: Focus) -> None:
        replay, axis, track = self.replay, focus.axis, self.replay.track()
        now = track.strides[-1] if replay.position else -np.inf
        so_far = focus.borg[0] <= now
        chart = martingale_chart(track, axis, room=True)
        annotate(chart, axis, [], (focus.borg[0][so_far], focus.borg[1][so_far]))
        counter = f"{replay.position:,} of {replay.length:,}"
        self._draw_test(focus, chart, sentences.replaying(focus, replay), [counter])
        self.scores.object = score_chart(track, axis)
        self.curves.object = stacked_chart(focus.strides, axis, now)

    def _draw_test(
        self, focus: Focus, chart: Chart, said: str, counter: Sequence[str] = ()
    ) -> None:
        self._whole_track = None
        self.test.put(sentences.test_heading(focus.overview.settings.method, said))
        # Drawn on the canvas, since changing text outside it makes the browser lay out the page.
        corner = [chart.x_range[1]] * len(counter), chart.at_height(0.05)
        chart.layers.append(text(*corner, list(counter), style="right"))
        self.martingale.object = chart

    def _follow_playing(self, *_: Any) -> None:
        self._play.label = "Pause" if self.replay.playing else "Play"
        self._ticker.run(self.replay.playing)
