"""Plays a finished run through `Monitor`, as if it were happening now."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import param

from martiviz.analysis.core.layout import suited
from martiviz.analysis.monitor import Monitor
from martiviz.app.charts.track import Track
from martiviz.app.models.focus import Focus

_SERIES = ("score", "martingale", "threshold")
_LONGEST_FRAME_S = 1.0  # after a stall, carry on from here rather than jump ahead


class Replay(param.Parameterized):
    """While `position` is None there is no replay, and the whole run shows."""

    position = param.Integer(None, allow_None=True, doc="Strides played so far.")
    playing = param.Boolean()
    speed = param.Number(100, doc="Strides a second.")

    state: Any
    robust_state: Any

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self._rewind()

    def follow(self, focus: Focus) -> None:
        """Carry on with another channel. Other settings or another signal end the replay."""
        before, self._focus = self._focus, focus
        if (
            before.overview is not focus.overview
            or before.channel.result is not focus.channel.result
        ):
            self.stop()

    def play(self) -> None:
        if self.position in (None, self.length):
            self.reset()
        self._clock, self._owed = time.monotonic(), 0.0
        self.playing = True

    def pause(self) -> None:
        self.playing = False

    def step(self) -> None:
        if self.position is None:
            self.reset()
        self.pause()
        self.advance(1)

    def reset(self) -> None:
        self._rewind()
        self.param.update(position=0, playing=False)

    def stop(self) -> None:
        self.param.update(position=None, playing=False)

    def tick(self) -> None:
        """Play the strides that have come due, as one frame."""
        if self.playing:
            now = time.monotonic()
            self._owed += min(now - self._clock, _LONGEST_FRAME_S) * self.speed
            due, self._owed = divmod(self._owed, 1)
            self._clock = now
            self.advance(int(due))

    def advance(self, count: int) -> None:
        start = self.position or 0
        end = min(start + count, self.length)
        for i in range(start, end):
            stride = self._focus.data.isel(stride=i)
            states = [monitor.update(stride) for monitor in self._monitors]
            self.state, self.robust_state = states[0], states[-1]
            for name in _SERIES:
                self._series[name][i] = getattr(self.state, name)
        self.param.update(position=end, playing=self.playing and end < self.length)

    @property
    def length(self) -> int:
        return len(self._focus.channel.strides)

    def alarm_stride(self, state: Any) -> float:
        """The alarm of the channel in focus, in one of the two states."""
        index = self._focus.channel.index
        return np.nan if state is None else float(np.asarray(state.alarm_stride)[index])

    def track(self) -> Track:
        """The channel in focus, as the monitor has seen it so far."""
        whole, n = self._focus.track, self.position
        series: dict[str, Any] = {
            name: self._series[name][(slice(n), *self._focus.channel.index)] for name in _SERIES
        }
        alarm = self.alarm_stride(self.state)
        return replace(
            whole,
            strides=whole.strides[:n],
            **series,
            lower_threshold=None,
            cutoff=whole.cutoff if np.isfinite(series["martingale"]).any() else np.nan,
            alarm_stride=alarm,
            onset_stride=np.nan,
        )

    def _rewind(self) -> None:
        focus = self._focus
        settings = suited(focus.overview.settings, focus.data)
        baseline = focus.overview.baseline if focus.channel.result.attrs["baseline"] else None
        self._monitors = [
            Monitor(baseline=baseline, **settings.but(method=method).changed())
            for method in dict.fromkeys([settings.method, "robust"])
        ]
        shape = focus.channel.result["martingale"].shape
        self._series = {name: np.full(shape, np.nan) for name in _SERIES}
        self.state = self.robust_state = None
        self._clock, self._owed = time.monotonic(), 0.0
