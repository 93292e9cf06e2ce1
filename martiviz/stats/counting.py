"""The counting martingale M_t = S_t − α t of the methods `paper` and `exact`."""

import numpy as np

from martiviz.stats.arrays import Floats, Ints, Rows
from martiviz.stats.ranks import Ties


class Counting:
    """S_t counts the monitored keys above the `rank`-th largest calibration key.

    A key is a score that has been made unique, by `ranks.Ties`.
    """

    def __init__(
        self, n_channels: int, alpha: float, rank: int, ties: Ties, n_calibration: int
    ) -> None:
        self._alpha, self._rank = alpha, rank
        self._ties, self._n_calibration = ties, n_calibration
        self._cutoff = np.zeros((n_channels, 1))
        self._count = np.zeros((n_channels, 1), np.int64)

    def calibrate(self, rows: Rows, scores: Floats) -> None:
        """Fix the cut-off of each channel in `rows`."""
        keys = self._ties.keys(rows, scores, np.arange(1, self._n_calibration + 1))
        self._cutoff[rows, 0] = cutoff(keys, self._rank)

    def advance(self, rows: Rows, scores: Floats, t: Ints) -> Floats:
        """M_t after each of these scores, which are the monitored strides `t`."""
        above = self._ties.above(rows, scores, self._n_calibration + t, self._cutoff[rows])
        count = above.cumsum(axis=-1)
        count += self._count[rows]
        self._count[rows] = count[:, -1:]
        expected = self._alpha * t
        return np.subtract(count, expected, out=expected)


def cutoff(calibration: Floats, rank: int) -> Floats:
    """The `rank`-th largest value of each row."""
    return np.partition(calibration, -rank, axis=-1)[..., -rank]
