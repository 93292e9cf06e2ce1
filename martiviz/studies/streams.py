"""Simulated streams of values, as arrays over runs and positions.

In each, the first `change_at` of the `n` values are unchanged.
"""

from dataclasses import dataclass

import numpy as np

from martiviz.stats.arrays import Floats

DF_BEFORE = 20  # the degrees of freedom of unchanged values, as in the paper
MOST_DF = 1000  # far beyond the point at which every changed value exceeds every cut-off
OUTLIER_FACTOR = 10  # an outlier then lies beyond anything that the change itself gives


@dataclass(frozen=True)
class ChiSquare:
    """The paper's model, χ²(20) and then χ²(`df_after`), with two complications of ours.

    A `gradual` change reaches `df_after` only at the last value. A share of `outliers`, before
    and after the change alike, is multiplied by ten.
    """

    n: int
    change_at: int
    df_after: float
    gradual: bool = False
    outliers: float = 0.0

    def draw(self, rng: np.random.Generator, runs: int) -> Floats:
        n_after = self.n - self.change_at
        df = np.linspace(DF_BEFORE, self.df_after, n_after + 1)[1:]
        before = rng.chisquare(DF_BEFORE, (runs, self.change_at))
        after = rng.chisquare(df if self.gradual else self.df_after, (runs, n_after))
        values = np.concatenate([before, after], axis=-1)
        if self.outliers:
            values[rng.random(values.shape) < self.outliers] *= OUTLIER_FACTOR
        return values


@dataclass(frozen=True)
class Normal:
    """Unit variance and lag-1 correlation `dependence`, with a step of `size`."""

    n: int
    change_at: int
    size: float
    dependence: float = 0.0

    def draw(self, rng: np.random.Generator, runs: int) -> Floats:
        values = rng.standard_normal((runs, self.n))
        if self.dependence:
            from scipy import signal

            values[:, 1:] *= np.sqrt(1 - self.dependence**2)
            values = signal.lfilter([1], [1, -self.dependence], values)
        values[:, self.change_at :] += self.size
        return values


Stream = ChiSquare | Normal
