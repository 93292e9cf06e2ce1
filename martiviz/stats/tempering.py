"""The bets of `robust`: smaller, the more the past shows strides to wander together.

A sum of w independent normal scores has variance w. A sum of w dependent ones has about
w^(1 + g), where g is 0 for none and 2 H − 1 for long memory with Hurst exponent H. Each bet is
made for one window w, and sized for that variance:

    λ = sqrt(2 h / w^(1 + g)),   log gain = λ z − h / w.

As g ≥ 0, the cost h / w is at least λ²/2, so the level δ is still proved for exchangeable
scores. For dependent ones it is measured. The constants were chosen on simulated streams,
trading false alarms under long memory against delay; `benchmarks/methods.py` measures both.
"""

import numpy as np

from martiviz.stats.arrays import Floats, Rows

# w, in strides. The short window finds a large change soon, and the long one a small change.
WINDOWS = np.array([36.0, 100.0, 300.0]).reshape(-1, 1, 1)
EVIDENCE = 5.5  # h: the log wealth that a bet wins over its window, at the shift it is made for
SHORT, LONG = 2, 32  # the block lengths whose variances are compared
LEAST, USUAL_MOST, MOST = 0.17, 0.505, 0.8  # limits on g
GROWTH, GROWS_FROM = 0.035, 700  # the usual cap rises by GROWTH · log(n / GROWS_FROM)
MARGIN, EARLY_MARGIN = 0.09, 14.0  # added to the estimate: MARGIN + EARLY_MARGIN / n


class TemperedBets:
    """`betting.Bets` for each of `WINDOWS`, whose stakes shrink as the estimate of g grows."""

    shares = np.array([0.85, 0.13, 0.02])
    half_time = 700.0

    def __init__(self, n_channels: int) -> None:
        self._seen = np.zeros((n_channels, 1))
        self._sums = np.zeros((n_channels, 2 * LONG))  # the latest running sums of z
        self._squares = np.zeros((2, n_channels, 1))

    def calibrate(self, rows: Rows, z: Floats) -> None:
        self._exponent(rows, z)

    def log_gains(self, rows: Rows, z: Floats) -> Floats:
        g = self._exponent(rows, z)
        stake = np.sqrt(2 * EVIDENCE) * np.exp(-(1 + g) / 2 * np.log(WINDOWS))
        return stake * z - EVIDENCE / WINDOWS

    def _exponent(self, rows: Rows, z: Floats) -> Floats:
        """g for each z, from the scores before it only."""
        # n counts the scores before each z. Until it spans two long blocks, g cannot be estimated.
        n = self._seen[rows] + np.arange(z.shape[-1])
        self._seen[rows] += z.shape[-1]
        short, long = self._allan_variances(rows, z, n)
        g = np.log(long / short) / np.log(LONG / SHORT) + MARGIN + EARLY_MARGIN / np.maximum(n, 1)
        # A real change raises the estimate too, so it is capped. The cap gives way as the past
        # grows long, and when neighbouring scores are nearly equal, as a watch's records are.
        usual = USUAL_MOST + GROWTH * np.log(np.maximum(n / GROWS_FROM, 1))
        most = np.minimum(np.maximum(1 - short, usual), MOST)
        return np.where(n < 2 * LONG, USUAL_MOST, np.minimum(np.maximum(g, LEAST), most))

    def _allan_variances(self, rows: Rows, z: Floats, n: Floats) -> Floats:
        """For both block lengths s: the mean of (block sum − previous block sum)² / (2 s).

        It is 1 for independent scores and grows as s^g. Unlike an autocorrelation, it is
        hardly moved by one step or a slow drift, which are what is being looked for.
        """
        recent = self._sums[rows]
        new = np.concatenate([recent[:, -1:], z], axis=-1).cumsum(axis=-1)[:, 1:]
        sums = np.concatenate([recent, new], axis=-1)
        self._sums[rows] = sums[:, -2 * LONG :]
        variances = np.empty((2, *z.shape))
        for which, s in enumerate((SHORT, LONG)):
            step = new - 2 * sums[:, 2 * LONG - s : -s] + sums[:, 2 * (LONG - s) : -2 * s]
            square = step**2 * (n >= 2 * s - 1)
            total = np.concatenate([self._squares[which, rows], square], axis=-1).cumsum(axis=-1)
            self._squares[which, rows] = total[:, -1:]
            variances[which] = total[:, :-1] / (2 * s * np.maximum(n - 2 * s + 1, 1))
        return np.maximum(variances, 1e-12)
