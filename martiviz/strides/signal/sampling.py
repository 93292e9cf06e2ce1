"""Sampled signals: their clock, their gaps, and the few filters that cutting needs."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Bools, Floats, Ints

# A cubic bridges a hole this long about as well as a sensor measures.
_BRIDGED_S = 0.035
# Longer gaps are shortened to this on an even grid, so that a jump of the clock costs no memory.
_KEPT_GAP_S = 3.0
# The largest value nearby is looked up by blocks of this length, which is fine enough and fast.
_BLOCK_S = 0.25
# Half the longest stride: so far either way, a signal has shown its whole range.
_REACH_S = 1.25
# One lost sample leaves a step of two intervals, and clocks jitter by up to half an interval.
_BRIDGED_INTERVALS = 2.5
# The first samples show the rate as well as all would.
_ENOUGH_SAMPLES = 100_000
# Bursts are shorter than this many samples, so that steps of this length show the true rate.
_BURST_SAMPLES = 50
# A clock has bursts if this share of its samples come within a quarter of an interval.
_BURST_SHARE = 0.002
# A sensor's own clock runs at most 1 % faster than its usual rate.
_FASTEST = 0.99


class Spans(NamedTuple):
    """Stretches of time in seconds, in order and not nested."""

    start: Floats
    end: Floats

    def touch(self, start: Floats, end: Floats) -> Bools:
        """Whether each stretch from `start` to `end` overlaps one of the spans."""
        return self.end.searchsorted(start, "right") < self.start.searchsorted(end)

    def seconds_before(self, times: Floats) -> Floats:
        """How much of the spans has passed at each of `times`."""
        begun = np.searchsorted(self.start, times)
        still_to_run = np.maximum(np.append(-np.inf, self.end)[begun] - times, 0)
        return np.append(0, np.cumsum(self.end - self.start))[begun] - still_to_run

    def joined(self, other: "Spans") -> "Spans":
        """The stretches that either holds."""
        if not (self.start.size and other.start.size):
            return self if self.start.size else other
        start, end = (np.sort(np.append(*pair)) for pair in zip(self, other, strict=True))
        apart = start[1:] > end[:-1]
        return Spans(start[np.append(True, apart)], end[np.append(apart, True)])


NO_SPANS = Spans(np.empty(0), np.empty(0))


def median(values: Floats) -> Floats:
    """`np.median` along the last axis, which must hold at least one value and no NaN.

    A stream asks for many small medians, and `np.median` takes ten times as long to start.
    """
    ordered, n = np.sort(values).T, values.shape[-1]
    return ((ordered[(n - 1) // 2] + ordered[n // 2]) / 2).T


def sample_interval(time: Floats) -> float:
    """The usual time from one sample to the next."""
    head = time[:_ENOUGH_SAMPLES]
    return float(median(head[1:] - head[:-1]))


def longest_hole(interval: float) -> float:
    """How long samples may be absent before that is a gap. One lost sample never is."""
    return max(_BRIDGED_S, _BRIDGED_INTERVALS * interval)


def find_gaps(time: Floats, known: Floats, interval: float) -> Spans:
    """The stretches of `time` that hold none of the sample times in `known`."""
    edges = np.concatenate([time[:1], known, time[-1:]])
    wide = (edges[1:] - edges[:-1] > longest_hole(interval)).nonzero()[0]
    return Spans(edges[wide], edges[wide + 1])


def interval_despite_bursts(time: Floats) -> float | None:
    """The time between samples, if some were stamped late and in a burst. Otherwise None.

    Phones and radios stall, and then deliver all that they have queued.
    """
    lag, head = _BURST_SAMPLES, time[:_ENOUGH_SAMPLES]
    if time.size < 4 * lag:
        return None
    interval = np.sort(head[lag:] - head[:-lag])[(head.size - lag) // 2] / lag
    n_hurried = np.count_nonzero(time[1:] - time[:-1] < interval / 4)
    return float(interval) if n_hurried / (time.size - 1) >= _BURST_SHARE else None


def steady_clock(time: Floats, interval: float) -> Floats:
    """Move late samples back to when they were taken. Those that were lost still leave a gap."""
    fastest = _FASTEST * interval * np.arange(time.size)
    return np.minimum.accumulate((time - fastest)[::-1])[::-1] + fastest


class EvenSignal:
    """One channel on an even grid of at most `top_rate_hz`, with its gaps bridged and listed."""

    def __init__(self, time: Floats, values: Floats, top_rate_hz: float) -> None:
        interval = sample_interval(time)
        known = np.isfinite(values)
        self._clock, values = (time, values) if known.all() else (time[known], values[known])
        self.gaps = find_gaps(time, self._clock, interval)
        if self._clock.size < 2:
            self._clock, values = time[[0, -1]], np.zeros(2)
        self._short_clock = self._clock - self._clock[0]
        if self.gaps.start.size:
            self._short_clock[1:] -= np.cumsum(np.maximum(np.diff(self._clock) - _KEPT_GAP_S, 0))
        self.step = max(interval, 1 / top_rate_hz)
        if self.step > 2 * interval:
            values = smooth(values, 0.5 * self.step / interval)
        grid = np.arange(int(self._short_clock[-1] / self.step) + 2) * self.step
        self.values: Floats = np.interp(grid, self._short_clock, values)

    def seconds(self, index: Floats) -> Floats:
        """The time, on the recording's clock, of positions on the grid."""
        return np.interp(index * self.step, self._short_clock, self._clock)

    def smoothed(self, sd_s: float) -> Floats:
        return smooth(self.values, sd_s / self.step)

    def ceiling(self, values: Floats) -> Floats:
        """At each point of the grid, the largest of `values` within about a stride."""
        block = max(1, round(_BLOCK_S / self.step))
        reach = round(_REACH_S / _BLOCK_S)
        tops = np.maximum.reduceat(values, np.arange(0, values.size, block))
        nearby = np.arange(tops.size) + np.arange(-reach, reach + 1)[:, None]
        return np.repeat(tops.take(nearby, mode="clip").max(axis=0), block)[: values.size]


def smooth(values: Floats, sd: float) -> Floats:
    """A Gaussian average over `sd` samples, which delays nothing."""
    kernel = _gaussian(sd)
    reach = kernel.size // 2
    padded = np.concatenate([values[:1].repeat(reach), values, values[-1:].repeat(reach)])
    return np.convolve(padded, kernel, "valid")


@lru_cache(maxsize=16)
def _gaussian(sd: float) -> Floats:
    reach = int(3 * sd) + 1
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    return kernel / kernel.sum()


def running_median(values: Floats, before: int, after: int) -> Floats:
    """The median of each value's neighbourhood, mirrored at the ends."""
    # Mirrored again and again, the values repeat after going there and back.
    there_and_back = np.concatenate([values, values[-2:0:-1]])
    nearby = np.arange(values.size)[:, None] + np.arange(-before, after + 1)
    return median(there_and_back.take(nearby, mode="wrap"))


def runs_of(marked: Bools) -> tuple[Ints, Ints]:
    """The first position of each run of marks, and the position after its last."""
    padded = np.concatenate([[False], marked, [False]])
    (edges,) = (padded[1:] != padded[:-1]).nonzero()
    return edges[::2], edges[1::2]


def excursions(values: Floats, low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """Where `values` rise through `low` and fall back, each time they reach `high` in between.

    Positions lie between samples. A rise before the first sample, or a fall after the last, is NaN.
    """
    height = values - low
    above = height > 0
    rise, fall = runs_of(above)
    if rise.size:
        reached = np.logical_or.reduceat((values >= high) & above, rise)
        rise, fall = rise[reached], fall[reached]
    height = np.concatenate([[np.nan], height, [np.nan]])

    def crossing(index: Ints) -> Floats:
        return index - height[index + 1] / (height[index + 1] - height[index])

    return crossing(rise), crossing(fall)


def vertex(before: Floats, top: Floats, after: Floats) -> tuple[Floats, Floats]:
    """The offset and height of a peak, from the parabola through its three samples."""
    bend = before - 2 * top + after
    offset = (0.5 * (before - after) / np.where(bend < 0, bend, -np.inf)).clip(-0.5, 0.5)
    return offset, top - 0.25 * (before - after) * offset
