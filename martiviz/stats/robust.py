"""The level and the spread of a few hundred strides, which a misstep does not move.

Strides run along the first axis, and the measures of one channel along the second.
"""

import numpy as np

from martiviz.stats.arrays import Bools, Floats

ROUNDING = 1e-13  # of a value: a smaller difference is the arithmetic's, not the data's
_LEAST_STEP = 1e4  # times that: the least difference that can be the data's own rounding
_TAILS, _WINSORISED_SD = 0.05, 0.9113  # a normal's sd, once these tails are pulled in
_LEAST_SD = 0.3  # of the measures' typical sd, for one that hardly varies, as force in flight
_MISSTEP_SD = 6.0  # wide, since the mean of a skewed measure must stay unbiased
MAD_OF_NORMAL = 0.6745  # a normal's median absolute deviation
_FAR_SD, _FAR_SHARE = 5.0, 0.05  # the share is of the median, for values so rounded as to be equal
_TAIL_SHARE = 0.85  # of the sd with the tails in: the least that a measure is taken to vary


def sd(values: Floats) -> Floats:
    """Of each measure, with its tails pulled in. Rounded values do not bring it to 0."""
    ordered, noise = np.sort(values, axis=0), ROUNDING * np.abs(values).max()
    tail = int(_TAILS * len(values))
    each = ordered.clip(ordered[tail], ordered[-1 - tail]).std(axis=0) / _WINSORISED_SD
    steps = np.diff(ordered, axis=0)
    if values.shape[1] == 1 and (steps := steps[steps > _LEAST_STEP * noise]).size:
        each = np.maximum(each, steps.min() / 2)
    if typical(each) <= noise:
        each = np.maximum(values.std(axis=0), noise)
    return np.maximum(each, _LEAST_SD * typical(each))


def tamed(values: Floats) -> tuple[Floats, Floats]:
    """The values with missteps pulled in, and the sd of each measure.

    One that is mostly still, as force is at the edge of stance, varies only in its tails.
    """
    spread, middle = sd(values), np.median(values, axis=0)
    values = values.clip(middle - _MISSTEP_SD * spread, middle + _MISSTEP_SD * spread)
    return values, np.maximum(spread, _TAIL_SHARE * values.std(axis=0))


def far_out(values: Floats, most: Floats) -> Bools:
    """Which strides are far from `most`, even if nearly half of those are far out themselves."""
    middle = np.median(most, axis=0)
    spread = np.median(np.abs(most - middle), axis=0) / MAD_OF_NORMAL
    far = np.maximum(_FAR_SD * spread, _FAR_SHARE * np.abs(middle))
    return np.asarray((np.abs(values - middle) > far).any(axis=1) & far.all())


def typical(sds: Floats) -> float:
    """Their root mean square."""
    return float(np.sqrt(sds @ sds / len(sds)))
