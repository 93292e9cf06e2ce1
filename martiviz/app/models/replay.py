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

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self._focus = focus
        self.state = None

    def follow(self, focus: Focus) -> None:
        """Another channel or other settings end the replay."""
        before, self._focus = self._focus, focus
        if before.overview is not focus.overview or before.chosen is not focus.chosen:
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
            self.state = self._monitor.update(self._focus.own_data.isel(stride=i))
            for name in _SERIES:
                self._series[name][i] = np.asarray(getattr(self.state, name)).item()
        self.param.update(position=end, playing=self.playing and end < self.length)

    @property
    def length(self) -> int:
        return len(self._focus.chosen.strides)

    @property
    def alarm_stride(self) -> float:
        return np.nan if self.state is None else np.asarray(self.state.alarm_stride).item()

    def track(self) -> Track:
        """The channel in focus, as the monitor has seen it so far."""
        whole, n = self._focus.track, self.position
        series: dict[str, Any] = {name: self._series[name][:n] for name in _SERIES}
        return replace(
            whole,
            strides=whole.strides[:n],
            **series,
            lower_threshold=None,
            cutoff=whole.cutoff if np.isfinite(series["martingale"]).any() else np.nan,
            alarm_stride=self.alarm_stride,
            onset_stride=np.nan,
        )

    def _rewind(self) -> None:
        focus = self._focus
        settings = suited(focus.overview.settings, focus.data)
        self._monitor = Monitor(baseline=focus.baseline, **settings.changed())
        self._series = {name: np.full(self.length, np.nan) for name in _SERIES}
        self.state = None
