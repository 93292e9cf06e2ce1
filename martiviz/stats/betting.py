"""The betting martingale E_t of the methods `rank` and `robust`.

Each score's rank among all scores so far gives a normal score z_t. A bettor starts with one
unit, spreads it over start times and over a few bets, and from its start on multiplies each
stake by exp(λ z_t − c). With c ≥ λ²/2, and λ fixed before z_t is seen, the wealth E_t is a
supermartingale for exchangeable scores, so it ever reaches 1/δ with probability at most δ.
"""

from typing import Protocol

import numpy as np

from martiviz.stats.arrays import Floats, Ints, Rows
from martiviz.stats.ranks import Ranker, Ties, normal_scores

LOG_LARGEST = 690.0  # E_t is reported up to about 1e300, so that it stays a finite float
_BLOCK = 2**14  # normal scores handled at once, which bounds the memory
_LEAST_STRIDES = 256  # of each channel in a block, so that many channels do not mean many calls


class Bets(Protocol):
    """How the wealth is staked."""

    shares: Floats
    """Each bet's share of the wealth."""

    half_time: float
    """Half of the wealth is staked by this stride: what is left after t is T / (t + T)."""

    def calibrate(self, rows: Rows, z: Floats) -> None:
        """Learn from the normal scores of the calibration strides, on which nothing is bet."""

    def log_gains(self, rows: Rows, z: Floats) -> Floats:
        """λ z − c, over bets, channels and time."""


class FixedBets:
    """`rank`: the likelihood ratios for shifts of z from 1/8 to 2."""

    shifts = np.array([0.125, 0.25, 0.5, 1.0, 2.0]).reshape(-1, 1, 1)
    shares = np.full(5, 1 / 5)
    half_time = 2000.0  # strides: about 25 minutes, so that a late change still finds a stake

    def calibrate(self, rows: Rows, z: Floats) -> None:
        """Fixed bets learn nothing."""

    def log_gains(self, rows: Rows, z: Floats) -> Floats:
        return self.shifts * z - self.shifts**2 / 2


class Betting:
    """The wealth of one bettor per channel."""

    def __init__(self, n_channels: int, bets: Bets, ties: Ties, n_calibration: int) -> None:
        self._bets, self._ties, self._n_calibration = bets, ties, n_calibration
        self._ranker = Ranker(n_channels)
        self._log_shares = np.log(bets.shares).reshape(-1, 1, 1)
        # R_t = (R_{t−1} + w_t) exp(g_t) unrolls to exp(G_t) Σ_{s≤t} w_s exp(−G_{s−1}), where G
        # sums the log gains g. These are G and the logarithm of that sum.
        self._gain = np.zeros((len(bets.shares), n_channels, 1))
        self._staked = np.full_like(self._gain, -np.inf)

    def calibrate(self, rows: Rows, keys: Floats) -> None:
        """Rank the calibration keys, among which the later ones will be ranked too."""
        position = np.arange(1, self._n_calibration + 1)
        self._bets.calibrate(rows, self._normal_scores(rows, keys, position))

    def advance(self, rows: Rows, keys: Floats, t: Ints) -> Floats:
        """E_t after each of these keys, which are the monitored strides `t`."""
        z = self._normal_scores(rows, keys, self._n_calibration + t)
        wealth, step = np.empty_like(z), max(_BLOCK // len(z), _LEAST_STRIDES)
        for first in range(0, z.shape[-1], step):
            block = np.s_[:, first : first + step]
            wealth[block] = self._wealth(rows, z[block], t[block])
        return wealth

    def _normal_scores(self, rows: Rows, keys: Floats, position: Ints) -> Floats:
        # Even draws of a channel's random stream break its ties, and odd ones randomise its ranks.
        jitter = self._ties.uniform(rows, 2 * position + 1)
        return normal_scores(self._ranker.add(rows, keys), position, jitter)

    def _wealth(self, rows: Rows, z: Floats, t: Ints) -> Floats:
        half_time = self._bets.half_time
        unstaked = half_time / (t + half_time)
        log_stake = np.log(unstaked / (t - 1 + half_time))  # w_t: what stride t takes from unstaked
        gain = np.concatenate([self._gain[:, rows], self._bets.log_gains(rows, z)], axis=-1)
        gain = gain.cumsum(axis=-1)
        staked = np.concatenate([self._staked[:, rows], log_stake - gain[..., :-1]], axis=-1)
        staked = np.logaddexp.accumulate(staked, axis=-1)
        self._gain[:, rows], self._staked[:, rows] = gain[..., -1:], staked[..., -1:]
        log_wealth = gain[..., 1:] + staked[..., 1:] + self._log_shares
        return np.exp(np.minimum(log_wealth, LOG_LARGEST)).sum(axis=0) + unstaked
