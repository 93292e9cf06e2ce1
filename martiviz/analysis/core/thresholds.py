"""The thresholds that martingales are held against."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.crossing import crossing_probability_by, line_slope

Threshold = Callable[[Settings, Ints | int, float], Floats]
"""At monitored stride t, for a level that is δ or a share of it."""

published: Threshold = Settings.published_bound


def published_lower(s: Settings, t: Ints) -> Floats:
    return -ThresholdTable(published, s).at(t)


def line(s: Settings, t: Ints | int, delta: float) -> Floats:
    return line_slope(s.alpha, delta, s.rank, s.n_calibration) * np.add(t, s.n_calibration)


def line_lower(s: Settings, t: Ints) -> Floats:
    """The upper line for the strides that do not exceed the cut-off."""
    slope = line_slope(1 - s.alpha, s.delta, s.n_calibration + 1 - s.rank, s.n_calibration)
    return -slope * np.add(t, s.n_calibration)


def ville(s: Settings, t: Ints | int, delta: float) -> Floats:
    return np.full(np.shape(t), 1 / delta)


class ThresholdTable:
    """A threshold at level δ / `n_channels`, looked up so that one stride costs little."""

    def __init__(self, threshold: Threshold, settings: Settings, n_channels: int = 1) -> None:
        self._heights_up_to = partial(_heights, threshold, settings, n_channels)
        self._heights = np.empty(0)

    def at(self, t: Ints) -> Floats:
        """NaN where t is 0, as monitoring has not begun."""
        try:
            return self._heights.take(t)
        except IndexError:
            self._heights = self._heights_up_to(1 << max(int(t.max()).bit_length(), 11))
            return self._heights.take(t)


@lru_cache(maxsize=32)
def _heights(threshold: Threshold, settings: Settings, n_channels: int, size: int) -> Floats:
    return np.r_[np.nan, threshold(settings, np.arange(1, size), settings.delta / n_channels)]


def true_false_alarm_probability(settings: Settings, n_monitored: Ints) -> Floats:
    """That of the published threshold, for channels with so many monitored strides."""
    lengths, which = np.unique(n_monitored, return_inverse=True)
    return _false_alarms_by(settings.of_threshold(), tuple(lengths.tolist()))[which]


@lru_cache(maxsize=64)
def _false_alarms_by(settings: Settings, lengths: tuple[int, ...]) -> Floats:
    heights = ThresholdTable(published, settings).at(np.arange(1, lengths[-1] + 1))
    return crossing_probability_by(heights, settings.alpha, settings.n_calibration, lengths)
