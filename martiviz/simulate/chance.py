"""The simulator's random numbers."""

import zlib

import numpy as np

from martiviz.stats.arrays import Floats


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers for one purpose alone.

    So adding hills, say, to a run alters neither its speed nor its stride-to-stride variation.
    """
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def correlated(normals: Floats, correlation: float) -> Floats:
    """Give independent standard normals a lag-1 correlation along the first axis, in place."""
    if correlation:
        normals[1:] *= np.sqrt(1 - correlation**2)
        for row in range(1, len(normals)):
            normals[row] += correlation * normals[row - 1]
    return normals


def swell(rng: np.random.Generator, seconds: Floats, periods_s: tuple[float, float]) -> Floats:
    """A smooth random curve of variance 1: a sum of waves with periods in the given range."""
    n_waves = 12  # enough that the sum never seems to repeat
    periods = np.exp(rng.uniform(np.log(periods_s[0]), np.log(periods_s[1]), n_waves))
    turns = seconds[:, None] / periods + rng.random(n_waves)
    return np.sqrt(2 / n_waves) * np.sin(2 * np.pi * turns).sum(axis=1)
