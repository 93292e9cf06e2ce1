"""The first lesson: an animated fan of runs in which nothing changes."""

import time

import panel as pn
import param

from martiviz.analysis.explain.wording import percent
from martiviz.app.charts.spec import Chart
from martiviz.app.teaching.base import Lesson, knob, setting_knob
from martiviz.app.teaching.fan_charts import FanFrames
from martiviz.app.widgets import Ticker, button, hold
from martiviz.studies import lessons

_SECONDS = 12  # for the whole animation
_FIRST_FRAME = 5  # strides


class RepeatedTestingLesson(Lesson):
    """Why a test that is right at each stride is wrong over a run.

    Parameters
    ----------
    n_strides
        How long each run is monitored.
    alpha
        The share of rested strides above the cut-off.
    delta
        The accepted risk of a false alarm.
    seed
        The same seed gives the same simulation.
    shown
        How far the animation has come, from 0 to 1.

    Examples
    --------
    >>> from martiviz.app.teaching import RepeatedTestingLesson
    >>> lesson = RepeatedTestingLesson(n_strides=500)
    >>> lesson.shown = 0.5
    >>> lesson.stride
    50
    """

    title = "Testing after every stride goes wrong"
    idea = (
        "Nothing changes in these 100 simulated runs. The pointwise bound is right for one stride "
        "chosen in advance, but a coach looks after every stride, and each look is another chance "
        "to be wrong."
    )
    controls = ("n_strides", "alpha", "delta")

    n_strides = knob(1000, "Strides", "How long each run is monitored.", 100, 5000, 100)
    alpha = setting_knob("alpha", 0.02, 0.5, 0.01)
    delta = setting_knob("delta", 0.01, 0.3, 0.01)
    seed = param.Integer(0)
    shown = param.Magnitude(1.0, doc="How far the animation has come.")
    playing = param.Boolean()

    def __init__(self, **params: float) -> None:
        self._ticker, self._clock = Ticker(self._tick), 0.0
        super().__init__(**params)
        self.param.watch(self._show_frame, "shown")
        self.param.watch(self._follow_playing, "playing")
        self.param.watch(lambda _: self.param.update(playing=False), "active")

    @property
    def stride(self) -> int:
        """The last stride shown. It grows ever faster, as crossings grow ever rarer."""
        n = len(self._fan.t)
        return round(min(_FIRST_FRAME, n) ** (1 - self.shown) * n**self.shown)

    def buttons(self) -> list[pn.widgets.Button]:
        self._play = button(
            "Play",
            "Watch the runs unfold, and count those that cross.",
            lambda: self.param.update(playing=not self.playing),
            color="primary",
            width=76,
            align="center",
        )
        return [self._play, self.reseeding_button("New runs", "Simulate 100 other runs.")]

    def teach(self) -> tuple[list[Chart], str]:
        self._fan = fan = lessons.fan(100, self.n_strides, self.alpha, self.delta, self.seed)
        self._frames = FanFrames(fan, self.delta)
        pointwise, hybrid = (percent(fan.chances[name][-1]) for name in ("pointwise", "hybrid"))
        return self._frames.at(self.stride), (
            f"You accepted a risk of {percent(self.delta)}. Over {self.n_strides:,} strides the "
            f"pointwise bound gives a false alarm with chance {pointwise}. The paper's hybrid "
            f"bound holds for all strides at once, and gives one with chance {hybrid}."
        )

    def _show_frame(self, *_: object) -> None:
        with hold():
            self.charts.put(self._frames.at(self.stride))

    def _follow_playing(self, *_: object) -> None:
        if self.playing and self.shown == 1:
            self.shown = 0.0
        self._clock = time.monotonic()
        self._play.label = "Pause" if self.playing else "Play"
        self._ticker.run(self.playing)

    def _tick(self) -> None:
        before, self._clock = self._clock, time.monotonic()
        shown = min(self.shown + (self._clock - before) / _SECONDS, 1.0)
        self.param.update(shown=shown, playing=self.playing and shown < 1)
