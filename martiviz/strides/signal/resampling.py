"""Time normalisation: a stride's samples as a curve from 0 to 100 % of the stride."""

import numpy as np

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats
from martiviz.strides.signal.sampling import find_gaps, sample_interval

# Finer than any stride is sampled; the limit keeps a slip of the hand from filling the memory.
_MOST_POINTS = 10_001


def check_n_phase(n_phase: int) -> None:
    if not (isinstance(n_phase, int | np.integer) and 2 <= n_phase <= _MOST_POINTS):
        raise InputError(f"n_phase is {n_phase!r}. Give a whole number from 2 to {_MOST_POINTS}.")


class Normaliser:
    """Resamples any channel on the clock `time` over the same strides.

    The interpolation is cubic. Straight lines flatten a peak more or less according to where the
    samples fall, which at low rates beats with the cadence and looks like a slow change.
    """

    def __init__(self, time: Floats, start: Floats, end: Floats, n_phase: int) -> None:
        self._time, self._start, self._end = time, start, end
        self._interval = sample_interval(time)
        self._clock_gaps = find_gaps(time, time, self._interval)
        moments = start[:, None] + (end - start)[:, None] * np.linspace(0, 1, n_phase)
        position = np.interp(moments, time, np.arange(time.size))
        self._index = position.astype(np.intp)
        u = position - self._index
        v = 1 - u
        # The Catmull-Rom cubic's weight for each sample, by its place from the one before.
        self._weights = {
            -1: -0.5 * u * v * v,
            0: v * (1 + u * (1 - 1.5 * u)),
            1: u * (1 + v * (1 - 1.5 * v)),
            2: -0.5 * u * u * v,
        }

    def __call__(self, values: Floats) -> Floats:
        """The channel by stride and phase. A stride with a gap in it is NaN throughout."""
        # The cubic reaches one sample back and two on.
        padded = np.concatenate([values[:1], values, values[-1:], values[-1:]])
        known, gaps = np.isfinite(padded[1:-2]), self._clock_gaps
        if not known.any():
            return np.full(self._index.shape, np.nan)
        if not known.all():
            gaps = find_gaps(self._time, self._time[known], self._interval)
            filled = np.interp(self._time, self._time[known], values[known])
            padded = np.pad(filled, (1, 2), mode="edge")
        curves = np.zeros(self._index.shape)
        for shift, weight in self._weights.items():
            samples = padded[1 + shift :].take(self._index)
            samples *= weight
            curves += samples
        curves[gaps.touch(self._start, self._end)] = np.nan
        return curves
