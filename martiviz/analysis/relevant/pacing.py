"""Which strides count and how much, in what conditions, and where their blocks end.

It depends on the context alone, so all the variables and legs of a run share their blocks.
"""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Use
from martiviz.analysis.relevant.terrain import STANDING, Surveyor
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats, Ints

BLOCK = 4  # strides that are averaged and judged together
RECORD_S = 2.0  # a watch smooths over a few strides, so this much of its time counts as one
SLOWEST_RUN = 1.8  # m/s, or 9:15 min/km: a little under where people break into a walk
# Steps a minute. Between these a cadence is a walk's. Some devices call strides steps, so one of
# 65 to 100 may be a run's, and below that it is a walk's again.
_WALKING_CADENCES, _SLOWEST_STRIDES = (100, 130), 65
_LONGEST_RECORD_S = 16.0  # a record stands for no more time than this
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
        self._surveyor = Surveyor()

    @property
    def warming_up(self) -> bool:
        return self.n_fed < self._n_warmup or self.running_ticks < self.warmup_ticks

    def seconds(self, ticks: float) -> int:
        return round(ticks * RECORD_S / _TICKS)

    def feed(self, context: Context) -> Paced:
        n = len(context.time)
        seconds, speed, grade = self._surveyor.feed(context)
        if self.by_time:  # the first record, and the first after a pause, stand for a second
            covered = np.where(seconds > 0, np.minimum(seconds, _LONGEST_RECORD_S), 1)
            ticks = np.rint(covered * (_TICKS / RECORD_S)).astype(int)
            paused = np.where(np.isnan(speed), _is_walk(context.cadence), speed < SLOWEST_RUN)
        else:  # nobody takes strides while standing, so it is the speed that has failed
            ticks, paused = np.full(n, _TICKS), np.zeros(n, bool)
            speed = np.where(speed < STANDING, np.nan, speed)
        skipped = self.n_fed + np.arange(n) < self._n_warmup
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


def _is_walk(cadence: Floats) -> Bools:
    slowest, fastest = _WALKING_CADENCES
    return (cadence < _SLOWEST_STRIDES) | ((cadence > slowest) & (cadence < fastest))
