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
_BLOCK = 12_000  # normal scores handled at once, which bounds the memory
_LEAST_STRIDES = 256  # of each channel in a block, so that many channels do not mean many calls
# Strides over which the wealth is followed without logarithms. As |z| < 9 and λ ≤ 2, a stride's
# log gain is within ±20, so that of a round cannot overflow.
_ROUND = 32


class Bets(Protocol):
    """How the wealth is staked."""

    shares: Floats
    """Each bet's share of the wealth."""

    half_time: float
    """Half of the wealth is staked by this stride: what is left after t is T / (t + T)."""

    def calibrate(self, rows: Rows, z: Floats) -> None:
        """Learn from the normal scores of the calibration strides, on which nothing is bet."""

    def log_gains(self, rows: Rows, z: Floats) -> Floats:
        """λ z − c, over bets, channels and time. `_ROUND` relies on λ being at most 2."""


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
        self._shares = bets.shares.reshape(-1, 1, 1)
        self._invested = _Invested(len(bets.shares), n_channels)

    def calibrate(self, rows: Rows, scores: Floats) -> None:
        """Rank the calibration scores, among which the later ones will be ranked too."""
        position = np.arange(1, self._n_calibration + 1)
        self._bets.calibrate(rows, self._normal_scores(rows, scores, position))

    def advance(self, rows: Rows, scores: Floats, t: Ints) -> Floats:
        """E_t after each of these scores, which are the monitored strides `t`."""
        z = self._normal_scores(rows, scores, self._n_calibration + t)
        wealth, step = np.empty_like(z), max(_BLOCK // len(z), _LEAST_STRIDES)
        for first in range(0, z.shape[-1], step):
            block = np.s_[:, first : first + step]
            wealth[block] = self._wealth(rows, z[block], t[block])
        return wealth

    def _normal_scores(self, rows: Rows, scores: Floats, position: Ints) -> Floats:
        smaller = self._ranker.add(rows, self._ties.keys(rows, scores, position))
        # Even draws of a channel's random stream break its ties, and odd ones randomise its ranks.
        return normal_scores(smaller, position, self._ties.uniform(rows, 2 * position + 1))

    def _wealth(self, rows: Rows, z: Floats, t: Ints) -> Floats:
        half_time = self._bets.half_time
        unstaked = half_time / (t + half_time)
        stake = self._shares * (unstaked / (t - 1 + half_time))  # w_t: what t takes from unstaked
        log_gain = self._bets.log_gains(rows, z)
        return self._invested.advance(rows, stake, log_gain, t).sum(axis=0) + unstaked


class _Invested:
    """What the stakes w on each bet have grown to: R_t = (R_{t−1} + w_t) exp(g_t).

    That unrolls to exp(G_t) Σ_{s≤t} w_s exp(−G_{s−1}), where G sums the log gains g. Over a long
    run this sum must be taken in logarithms, which is slow. So it is taken plainly within each
    round of strides, and a whole round then acts as one stride in the sum over rounds.

    Rounds end where t is a multiple of `_ROUND`, so the result is the same to the last bit however
    the strides are grouped.
    """

    def __init__(self, n_bets: int, n_channels: int) -> None:
        # G and the sum within the round that is being played; G and the sum's logarithm before it.
        self._gain, self._staked, self._past_gain = np.zeros((3, n_bets, n_channels))
        self._past_staked = np.full((n_bets, n_channels), -np.inf)

    def advance(self, rows: Rows, stake: Floats, log_gain: Floats, t: Ints) -> Floats:
        """R_t over bets, channels and time, from w_t and g_t."""
        if t.shape[1] == 1:
            return self._one_stride(rows, stake[..., 0], log_gain[..., 0], t[:, 0])[..., None]
        # Lay the strides out over round and place in it. An empty place stakes and gains nothing,
        # and the part of a round that is already played acts as one stride in its first place.
        played = (t[:, :1] - 1) % _ROUND
        ends = played + t.shape[1]
        places = np.arange((ends.max() // _ROUND + 1) * _ROUND)
        filled = np.repeat([(played <= places) & (places < ends)], len(stake), axis=0)
        w, g = np.zeros((2, *filled.shape))
        w[..., 0], g[..., 0] = self._staked[:, rows], self._gain[:, rows]
        w[filled], g[filled] = stake.ravel(), log_gain.ravel()
        w, g = (each.reshape(*filled.shape[:2], -1, _ROUND) for each in (w, g))

        gain = g.cumsum(axis=-1, out=g)
        growth = np.exp(gain)
        w[..., 1:] /= growth[..., :-1]
        staked = w.cumsum(axis=-1, out=w)

        past_gain = _after(self._past_gain[:, rows], gain[..., :-1, -1]).cumsum(axis=-1)
        with np.errstate(divide="ignore"):  # a round that a channel has not reached has no stake
            terms = np.log(staked[..., :-1, -1]) - past_gain[..., :-1]
        past_staked = np.logaddexp.accumulate(_after(self._past_staked[:, rows], terms), axis=-1)

        now = np.s_[:, np.arange(len(t)), ends[:, 0] // _ROUND]
        self._gain[:, rows], self._staked[:, rows] = gain[..., -1][now], staked[..., -1][now]
        self._past_gain[:, rows], self._past_staked[:, rows] = past_gain[now], past_staked[now]

        wealth = np.multiply(growth, staked, out=growth)
        gain += (past_gain + past_staked)[..., None]
        wealth += _capped_exp(gain)
        return wealth.reshape(filled.shape)[filled].reshape(stake.shape)

    def _one_stride(self, rows: Rows, stake: Floats, log_gain: Floats, t: Ints) -> Floats:
        """The same arithmetic for one stride of each channel, without laying out a round."""
        staked = self._staked[:, rows] + stake / np.exp(self._gain[:, rows])
        gain = self._gain[:, rows] + log_gain
        past = self._past_gain[:, rows] + self._past_staked[:, rows]
        self._gain[:, rows], self._staked[:, rows] = gain, staked
        if not (t % _ROUND).all():
            ended = np.s_[:, np.arange(self._gain.shape[1])[rows][t % _ROUND == 0]]
            term = np.log(self._staked[ended]) - self._past_gain[ended]
            self._past_staked[ended] = np.logaddexp(self._past_staked[ended], term)
            self._past_gain[ended] += self._gain[ended]
            self._gain[ended] = self._staked[ended] = 0
        return np.exp(gain) * staked + _capped_exp(gain + past)


def _capped_exp(x: Floats) -> Floats:
    """It overwrites `x`."""
    return np.exp(np.minimum(x, LOG_LARGEST, out=x), out=x)


def _after(first: Floats, rest: Floats) -> Floats:
    return np.concatenate([first[..., None], rest], axis=-1)
