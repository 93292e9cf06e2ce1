"""Which strides count and how much, in what conditions, and where their blocks end.

It depends on the context alone, so all the variables and legs of a run share their blocks.
"""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Use
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats, Ints

BLOCK = 4  # strides that are averaged and judged together
RECORD_S = 2.0  # a watch smooths over a few strides, so this much of its time counts as one
SLOWEST_RUN = 1.8  # m/s, or 9:15 min/km: a little under where people break into a walk
# Steps a minute. Between these a cadence is a walk's. Some devices call strides steps, so one of
# 65 to 100 may be a run's, and below that it is a walk's again.
_WALKING_CADENCES, _SLOWEST_STRIDES = (100, 130), 65
_STANDING = 0.3  # m/s
_LONGEST_RECORD_S = 12.0  # a longer wait for a record is a pause, or holds more than it shows
_STEEPEST = 1.0  # a greater rise over run is a jump of the altimeter
_TICKS = 2000  # to a stride: whole numbers add up alike in chunks of any size


class Paced(NamedTuple):
    """Over some strides."""

    use: np.ndarray
    """`BREAK`, `WARM_UP`, or else `MISSING` until a member's value says more."""
    ticks: Ints
    """How much each counts, of which `Pacing.ticks_per_stride` make a stride; 0 for not at all."""
    ends_block: Bools
    speed: Floats
    grade: Floats

    def at(self, rows: slice) -> "Paced":
        return Paced._make(np.asarray(each)[rows] for each in self)


class Pacing:
    """Counts strides, or for a watch the time that its records cover."""

    ticks_per_stride = _TICKS

    def __init__(self, settings: Settings, by_time: bool, n_warmup: int) -> None:
        self.by_time, self._n_warmup = by_time, n_warmup
        per_minute = 60 * _TICKS / RECORD_S
        self.warmup_ticks = round(settings.warmup_minutes * per_minute) if by_time else 0
        self.training_ticks = (
            round(settings.training_minutes * per_minute)
            if by_time
            else settings.n_training * _TICKS
        )
        self.n_fed, self.n_breaks, self.running_ticks = 0, 0, 0
        self._counted_ticks = 0
        self._before = np.full((3, 1), np.nan)  # the latest time, distance and altitude

    @property
    def warming_up(self) -> bool:
        return self.n_fed < self._n_warmup or self.running_ticks < self.warmup_ticks

    def seconds(self, ticks: float) -> int:
        return round(ticks * RECORD_S / _TICKS)

    def feed(self, context: Context) -> Paced:
        n = len(context.time)
        seconds, speed, grade = self._conditions(context)
        ticks = np.full(n, _TICKS)
        if self.by_time:  # the first record, and the first after a pause, stand for a second
            ticks = np.rint(np.where(seconds > 0, seconds, 1) * (_TICKS / RECORD_S)).astype(int)
        skipped = self.n_fed + np.arange(n) < self._n_warmup
        paused = speed < (SLOWEST_RUN if self.by_time else _STANDING)
        if self.by_time:
            paused |= np.isnan(speed) & _is_walk(context.cadence)
        ticks[paused | skipped] = 0
        running = self.running_ticks + ticks.cumsum()
        skipped |= running - ticks < self.warmup_ticks
        ticks[skipped] = 0
        counted = self._counted_ticks + ticks.cumsum()
        ends_block = counted // (BLOCK * _TICKS) > (counted - ticks) // (BLOCK * _TICKS)
        self.n_fed, self.n_breaks = self.n_fed + n, self.n_breaks + int(paused.sum())
        self.running_ticks, self._counted_ticks = int(running[-1]), int(counted[-1])
        use = np.where(skipped, Use.WARM_UP, np.where(paused, Use.BREAK, Use.MISSING))
        return Paced(use.astype(np.int8), ticks, ends_block, speed, grade)

    def _conditions(self, context: Context) -> tuple[Floats, Floats, Floats]:
        """The seconds since the stride before, the speed and the grade.

        Where those are not given they come from the distance and the altitude. One stride's are
        then rough, but the errors cancel in a sum.
        """
        series = np.hstack([self._before, [context.time, context.distance, context.altitude]])
        self._before = series[:, -1:]
        seconds, covered, climbed = series[:, 1:] - series[:, :-1]
        seconds = np.where((seconds > 0) & (seconds <= _LONGEST_RECORD_S), seconds, np.nan)
        speed = np.where(np.isnan(context.speed), covered / seconds, np.abs(context.speed))
        run = seconds * np.maximum(speed, _STANDING)
        grade = np.where(np.isnan(context.grade), climbed / run, context.grade)
        return seconds, speed, np.where(np.abs(grade) <= _STEEPEST, grade, np.nan)


def _is_walk(cadence: Floats) -> Bools:
    slowest, fastest = _WALKING_CADENCES
    return (cadence < _SLOWEST_STRIDES) | ((cadence > slowest) & (cadence < fastest))
