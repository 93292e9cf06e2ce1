"""Figures from simulated runs, each with its Monte Carlo standard error as `NAME_se`."""

import math

import numpy as np

from martiviz.stats.arrays import Bools, Floats

Figures = dict[str, float]


def _named(name: str, value: float = math.nan, error: float = math.nan) -> Figures:
    return {name: float(value), f"{name}_se": float(error)}


def mean(name: str, x: Floats) -> Figures:
    """One value has a mean but no error, and none has neither."""
    if len(x) < 2:
        return _named(name, *x)
    return _named(name, x.mean(), x.std(ddof=1) / math.sqrt(len(x)))


def sd(name: str, x: Floats) -> Figures:
    """The standard deviation. Its error is by the delta method, so `x` need not be normal."""
    if len(x) < 2:
        return _named(name)
    value, variance_error = x.std(ddof=1), np.std((x - x.mean()) ** 2) / math.sqrt(len(x))
    return _named(name, value, variance_error / (2 * value) if value else 0)


def share(name: str, hits: Bools) -> Figures:
    """The share of hits. Its error counts half a hit and half a miss more, so it is never 0."""
    if not len(hits):
        return _named(name)
    p = (hits.sum() + 0.5) / (len(hits) + 1)
    return _named(name, hits.mean(), math.sqrt(p * (1 - p) / len(hits)))


def quantile(name: str, x: Floats, level: float) -> Figures:
    """The quantile at `level`, or NaN if it is infinite.

    Its error is a quarter of the width of a distribution-free 95 % interval.
    """
    if not len(x):
        return _named(name)
    reach = 2 * math.sqrt(level * (1 - level) / len(x))
    levels = np.clip([level - reach, level, level + reach], 0, 1)
    found = np.quantile(x, levels, method="inverted_cdf")
    low, value, high = np.where(np.isinf(found), np.nan, found)
    return _named(name, value, (high - low) / 4)


def positions(alarms: Floats, change_at: int) -> Figures:
    """The columns of the paper's tables. Means and sds are over the runs that alarm."""
    raised, early = alarms[~np.isnan(alarms)], alarms <= change_at
    return {
        **mean("mean_alarm", raised),
        **sd("sd_alarm", raised),
        **sd("sd_without_early", raised[raised > change_at]),
        "early_alarms": int(early.sum()),
        **share("early_share", early),
        "no_alarm": len(alarms) - len(raised),
    }


def delays(alarms: Floats, change_at: int) -> Figures:
    """The share of early alarms, and how late the other runs find the change.

    A change that is never found counts as endlessly late.
    """
    early = alarms <= change_at
    late = np.where(np.isnan(alarms), np.inf, alarms - change_at)[~early]
    return {
        **share("early_share", early),
        **share("found_share", np.isfinite(late)),
        **quantile("median_delay", late, 0.5),
        **quantile("delay_90", late, 0.9),
    }
