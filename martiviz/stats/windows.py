"""The evidence of `relevant`: how far the mean of the latest strides lies beyond a margin.

All sizes are in rested stride-to-stride standard deviations. Strides are taken to wander as
fractional Gaussian noise does, so the mean of n of them has the variance n^(g − 1). The memory
exponent g is 0 for independent strides, and 2 H − 1 for a Hurst exponent H.

A window's mean, less the rested mean, is D. With the margin m and the standard error s of D,

    z = (|D| − m) / s,   E = share(n) · share(t) · exp(max(z, 0)² / 2).

The exponential is the largest likelihood ratio of any change against one of just the margin. The
shares discount it for the many windows and moments at which it is looked at. They were set on
simulated streams so that E reaches 1/δ in under δ of runs: the level is measured, not proved.
"""

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.stats.betting import LOG_LARGEST

LEAST_MEMORY = 0.25  # even strides that look independent are not trusted to stay so
MOST_MEMORY = 0.6  # H = 0.8. A change looks like memory too, so must not be allowed to hide itself
MOST_NEAR_MEMORY = 0.5  # between neighbouring stretches, which share much of a long wander
# Differences between near stretches see less than all of a long memory, hence the gain. At first
# they are few, so the estimate is raised by the doubt over the root of their strides. With these
# values H = 0.75 is nearly always taken for at least that, and independent strides soon are not.
_MEMORY_GAIN, _MEMORY_OFFSET, _MEMORY_DOUBT = 1.2, -0.05, 4.0

_LASTING = 96  # strides: the window that gets the full share. A shorter one gets its part of that
_HALF_TIME = 200  # monitored strides after which the share is halved
_FULL_SHARE = 0.2  # about 7 % of runs of 1,100 strides at H = 0.75 then pass 1/δ = 10


def variance_of_mean(n: Floats, memory: Floats | float) -> Floats:
    """Of n strides. It is infinite for none."""
    with np.errstate(divide="ignore"):
        return np.exp((memory - 1) * np.log(n))


def memory_exponent(half_mean_square: Floats, span: float, n: Floats) -> Floats:
    """A cautious g, from differences between the means of two nearby stretches of `span` strides.

    Half their mean square estimates the variance of such a mean, which is span^(g − 1). Unlike
    an autocorrelation, it is hardly moved by one step or a slow drift. `n` strides gave it.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        seen = 1 + np.log(half_mean_square) / np.log(span)
        cautious = _MEMORY_GAIN * seen + _MEMORY_OFFSET + _MEMORY_DOUBT / np.sqrt(n)
    return np.where(n > 0, np.maximum(np.fmin(cautious, MOST_MEMORY), LEAST_MEMORY), MOST_MEMORY)


def log_evidence(z: Floats, n: Floats) -> Floats:
    """Of one window of n strides, before the discount for time."""
    with np.errstate(divide="ignore"):
        share = np.log(np.minimum(n / _LASTING, 1))
    return np.fmax(z, 0) ** 2 / 2 + share


def log_discount(t: Floats) -> Floats:
    """For having looked at t monitored strides."""
    return np.log(_FULL_SHARE / (1 + t / _HALF_TIME))


def evidence(log_evidence: Floats) -> Floats:
    return np.exp(np.minimum(log_evidence, LOG_LARGEST))


def median_of_five(a: Floats, b: Floats, c: Floats, d: Floats, e: Floats) -> Floats:
    """Element by element, and many times as fast as sorting. A NaN gives way to another value.

    The least and the greatest of the first four cannot be the median, which leaves three.
    """
    low = np.fmax(np.fmin(a, b), np.fmin(c, d))
    high = np.fmin(np.fmax(a, b), np.fmax(c, d))
    return np.fmax(np.fmin(low, high), np.fmin(np.fmax(low, high), e))
