"""The counting martingale M_t = S_t − α t of the methods `paper` and `exact`."""

import numpy as np

from martiviz.stats.arrays import Floats, Ints, Rows


class Counting:
    """S_t counts the monitored keys above the `rank`-th largest calibration key.

    A key is a score that has been made unique, by `ranks.Ties`.
    """

    def __init__(self, n_channels: int, alpha: float, rank: int) -> None:
        self._alpha, self._rank = alpha, rank
        self._cutoff = np.zeros((n_channels, 1))
        self._count = np.zeros((n_channels, 1), np.int64)

    def calibrate(self, rows: Rows, keys: Floats) -> None:
        """Fix the cut-off of each channel in `rows`."""
        self._cutoff[rows, 0] = cutoff(keys, self._rank)

    def advance(self, rows: Rows, keys: Floats, t: Ints) -> Floats:
        """M_t after each of these keys, which are the monitored strides `t`."""
        count = self._count[rows] + (keys > self._cutoff[rows]).cumsum(axis=-1)
        self._count[rows] = count[:, -1:]
        return count - self._alpha * t


def cutoff(calibration: Floats, rank: int) -> Floats:
    """The `rank`-th largest value of each row."""
    return np.partition(calibration, -rank, axis=-1)[..., -rank]
