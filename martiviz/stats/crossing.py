"""The exact chance that the count of exceedances crosses a threshold when nothing changes.

With a known quantile, each stride exceeds it with probability α. With a cut-off that is the
r-th largest of n calibration scores, exceedances follow a Pólya urn: after s of them in t
strides, the next has probability (r + s) / (n + 1 + t).
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats, Ints

_HORIZON = 128  # strides that `line_slope` follows exactly; a bound covers all later ones
_ROUNDING = 1e-9  # so that a product which should be whole is not floored to one less
_BAND_WIDTH = 4  # times √t. Hoeffding's inequality leaves exp(−2 · 4²) = exp(−32) outside
_FEW_STRIDES = 2048  # up to here, the plain recursion is quick enough
_LOG_RANGE = 500  # a coin's chances below exp(−this) are too near underflow to be weighted
_LOG_LARGEST = 700  # of a weight, so that it stays finite


def cutoff_rank(alpha: float, n_calibration: int) -> int:
    """r: the cut-off is the r-th largest calibration score."""
    rank = math.floor(alpha * (n_calibration + 1) + _ROUNDING)
    if rank < 1:
        raise InputError(
            f"{n_calibration} calibration strides are too few for alpha = {alpha:g}. "
            f"Raise n_calibration to at least {math.ceil(1 / alpha) - 1}, or raise alpha."
        )
    return rank


def crossing_probability(threshold: Floats, alpha: float, n_calibration: int | None) -> Floats:
    """P(M_u > threshold_u for some u ≤ t), for each t = 1, 2, ... that the threshold covers."""
    urn = None if n_calibration is None else (cutoff_rank(alpha, n_calibration), n_calibration)
    limits = threshold + alpha * np.arange(1, len(threshold) + 1)
    return np.minimum(_forward(limits, alpha, urn, prune=True)[0].cumsum(), 1)


def crossing_probability_by(
    threshold: Floats, alpha: float, n_calibration: int, lengths: Sequence[int]
) -> Floats:
    """`crossing_probability` at a few rising lengths, the last of which ends the threshold.

    On long runs it is several times as fast. While the highest count allowed stays the same, only
    the count at the end matters, since counts never fall. So those strides are one convolution,
    for a coin of fixed bias. All paths to one count are equally likely under the urn too, so a
    weight for each count turns the coin's chances into the urn's.
    """
    n, t = len(threshold), np.arange(1, len(threshold) + 1)
    tops, bottoms = _band(threshold + alpha * t)
    bias = tops[-1] / n if n > _FEW_STRIDES else 0
    if not 0 < bias < 1 or tops.min() < 0 or _surprise(tops, t, bias).max() > _LOG_RANGE:
        return np.r_[0, crossing_probability(threshold, alpha, n_calibration)][list(lengths)]

    ends = np.union1d(np.flatnonzero(np.diff(tops)) + 1, [length for length in lengths if length])
    steps = np.diff(ends, prepend=0).tolist()
    tosses = [np.ones(1)]  # the binomial laws, reversed as `correlate` takes them
    while len(tosses) <= max(steps):
        tosses.append(np.convolve(tosses[-1], [bias, 1 - bias]))
    # Before each convolution, alive[0] is the chance of the count `low`.
    top, low = tops[ends - 1], np.maximum.accumulate(np.r_[0, bottoms[ends - 1]])
    starts, stops = np.diff(low).tolist(), (top + 1 - low[:-1]).tolist()
    alive, crossed, n_crossed = np.ones(1), [], []
    for step, start, stop in zip(steps, starts, stops, strict=True):
        alive = np.correlate(alive, tosses[step], "full")
        crossed += alive[stop:].tolist()
        n_crossed.append(len(crossed))
        alive = alive[start:stop]

    sizes = np.diff(n_crossed, prepend=0)
    when = np.repeat(ends, sizes)
    count = np.repeat(top + 1 - sizes.cumsum() + sizes, sizes) + np.arange(len(crossed))
    weight = _urn_over_coin(count, when, cutoff_rank(alpha, n_calibration), n_calibration, bias)
    total = np.r_[0, (np.array(crossed) * weight).cumsum()]
    return np.minimum(total[np.searchsorted(when, lengths, "right")], 1)


def _urn_over_coin(count: Ints, t: Ints, rank: int, n_calibration: int, bias: float) -> Floats:
    """The chance of any one path to `count` in t strides under the urn, over that under a coin."""

    def log_product(balls: int, chance: float, draws: Ints) -> Floats:
        return np.r_[0, np.log((balls + np.arange(t.max(initial=0))) / chance).cumsum()][draws]

    log_ratio = (
        log_product(rank, bias, count)
        + log_product(n_calibration + 1 - rank, 1 - bias, t - count)
        - log_product(n_calibration + 1, 1, t)
    )
    return np.exp(np.minimum(log_ratio, _LOG_LARGEST))


def _surprise(count: Ints, t: Ints, bias: float) -> Floats:
    """Roughly −log of the chance that a coin gives `count` in t tosses: t times the divergence."""
    share = np.clip(count / t, _ROUNDING, 1 - _ROUNDING)
    return t * (share * np.log(share / bias) + (1 - share) * np.log((1 - share) / (1 - bias)))


def _band(limits: Floats) -> tuple[Ints, Ints]:
    """The highest count that has not crossed at each t, and the lowest that may yet cross."""
    t = np.arange(1, len(limits) + 1)
    tops = np.floor(np.clip(limits + _ROUNDING, -1, t)).astype(int)
    # Given where a path ends, its earlier counts are hypergeometric. By Hoeffding's inequality,
    # under exp(−32) of the paths that cross later are ever below this band.
    least_rate = np.minimum.accumulate((tops / t)[::-1])[::-1]
    return tops, np.maximum(t * least_rate - _BAND_WIDTH * np.sqrt(t), 0).astype(int)


def _forward(
    limits: Floats, alpha: float, urn: tuple[int, int] | None, prune: bool
) -> tuple[Floats, Floats]:
    """The chance that S_t first passes its limit at each t, and the last S's law if it never does.

    `urn` is (r, n) for an estimated cut-off, or None for a known quantile. With `prune`, counts
    too low ever to reach the limit are not followed, so the second result is then incomplete.
    """
    n = len(limits)
    t = np.arange(1, n + 1)
    tops, bottoms = _band(limits)
    bottoms *= prune
    # After s exceedances, stride t is the next with the chance balls[s] · shares[t − 1].
    balls = np.full(n + 1, alpha) if urn is None else urn[0] + np.arange(n + 1.0)
    shares = np.ones(n) if urn is None else 1 / (urn[1] + t)

    # alive[s] is the chance of s exceedances so far and no crossing. It is 0 from `end` on.
    alive, crossed = np.zeros(n + 2), np.zeros(n)
    alive[0], end = 1.0, 1
    for step, (low, top, share) in enumerate(
        zip(bottoms.tolist(), tops.tolist(), shares.tolist(), strict=True)
    ):
        band = alive[low:end]
        rising = band * balls[low:end]
        rising *= share
        band -= rising
        alive[low + 1 : end + 1] += rising
        end += 1
        while end > top + 1:
            end -= 1
            crossed[step] += alive[end]
            alive[end] = 0
    return crossed, alive[:end]


def line_crossing_bound(rate: float, offset: float, rank: int, n_calibration: int) -> float:
    """An upper bound on P(S_t > offset + rate · t for some t), over an unlimited run.

    The recursion is exact up to a horizon. From there on, given the true exceedance probability
    P (which has a Beta law), a path that is g below the line crosses it with probability at
    most exp(−θ g), where θ solves P e^θ + 1 − P = e^(θ rate). This is Lundberg's inequality.
    """
    from scipy.special import betainc

    if rate >= 1:
        return 0.0
    limits = offset + rate * np.arange(1, _HORIZON + 1)
    crossed, alive = _forward(limits, rate, (rank, n_calibration), prune=False)
    s = np.arange(len(alive))[:, None]
    gap = np.maximum(limits[-1] - s, 1e-9)
    # The mean of exp(−θ g) is the integral of P(θ ≤ x / g) e^(−x), which suits Gauss-Laguerre.
    x, weights = _laguerre()
    theta = x / gap
    p = np.exp(theta * (rate - 1)) * np.expm1(-theta * rate) / np.expm1(-theta)
    above = betainc(n_calibration + 1 - rank + _HORIZON - s, rank + s, 1 - p)
    return float(crossed.sum() + alive @ above @ weights)


@lru_cache(maxsize=1)
def _laguerre() -> tuple[Floats, Floats]:
    """The nodes and weights of Gauss-Laguerre quadrature."""
    return np.polynomial.laguerre.laggauss(32)


@lru_cache(maxsize=512)
def line_slope(alpha: float, delta: float, rank: int, n_calibration: int) -> float:
    """The least c for which S_t − α t ever passes c (t + n_calibration) with chance ≤ δ."""
    # Bisection, to 0.2 %. It returns the upper end, for which the bound is known to hold.
    low, high = 0.0, 1 - alpha
    while high - low > max(high / 500, 1e-6):
        c = (low + high) / 2
        holds = line_crossing_bound(alpha + c, c * n_calibration, rank, n_calibration) <= delta
        low, high = (low, c) if holds else (c, high)
    return high
