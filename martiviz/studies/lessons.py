"""The numbers behind the lessons. The app's teaching tab only draws them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from martiviz.analysis.core.methods import threshold_at
from martiviz.analysis.detection import detect
from martiviz.analysis.settings import Settings
from martiviz.arguments import between, whole
from martiviz.errors import InputError
from martiviz.stats import bounds
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.changepoint import cusum
from martiviz.stats.crossing import crossing_probability
from martiviz.studies.detectors import cusum_estimate, first_true
from martiviz.studies.paper import alpha_curves
from martiviz.studies.planning import CHANGES, LONGEST
from martiviz.studies.streams import DF_BEFORE, MOST_DF, ChiSquare

_MOST_FAN_VALUES = 10**7  # runs times strides, which keeps a fan to 80 MB


def pointwise(t: Ints, alpha: float, delta: float) -> Floats:
    """The normal bound, which M_t passes with chance about δ at one t chosen in advance."""
    return special.ndtri(1 - delta) * np.sqrt(alpha * (1 - alpha) * t)


def _strides(n_strides: int) -> Ints:
    return np.arange(1, whole("n_strides", n_strides, 2, LONGEST) + 1)


@dataclass(frozen=True)
class Fan:
    """Runs in which nothing changes, with a known quantile, under two bounds.

    The dictionaries have the keys "pointwise" and "hybrid".
    """

    t: Ints
    martingales: Floats
    """Over run and stride."""
    bounds: dict[str, Floats]
    crossings: dict[str, Floats]
    """The stride at which each run first crosses; NaN for never."""
    chances: dict[str, Floats]
    """The exact chance of having crossed by each stride."""

    def crossed(self, bound: str, stride: int) -> int:
        return int((self.crossings[bound] <= stride).sum())

    def share_crossed(self, bound: str, t: Ints) -> Floats:
        return (self.crossings[bound][:, None] <= t).mean(axis=0)


def fan(n_runs: int, n_strides: int, alpha: float, delta: float, seed: int) -> Fan:
    """Simulate `n_runs` unchanged runs, and find where each crosses each bound."""
    t, settings = _strides(n_strides), Settings(alpha=alpha, delta=delta)
    rng = np.random.default_rng(whole("seed", seed, 0))
    exceeding = rng.random((whole("n_runs", n_runs, 1, _MOST_FAN_VALUES // len(t)), len(t))) < alpha
    martingales = exceeding.cumsum(axis=-1) - alpha * t
    heights = {"pointwise": pointwise(t, alpha, delta), "hybrid": threshold_at(settings, t)}
    return Fan(
        t,
        martingales,
        heights,
        {name: first_true(martingales > each) for name, each in heights.items()},
        {name: crossing_probability(each, alpha, None) for name, each in heights.items()},
    )


def envelope(alpha: float, delta: float, p: int) -> xr.Dataset:
    """The parts of the hybrid bound over `t`, until five times the stride of `hand_over`."""
    Settings(alpha=alpha, delta=delta, p=p)  # refuses values that are out of range
    hand_over = bounds.lil_start(alpha, delta / 2)
    dense_early = 1 + (5 * hand_over - 1) * np.linspace(0, 1, 300) ** 2
    t = np.union1d(dense_early.astype(int), [hand_over - 1, hand_over])
    parts = {
        "lines": (("line", "t"), bounds.lines(t, alpha, delta / 2, p=p)),
        "linear": ("t", bounds.linear(t, alpha, delta / 2, p=p)),
        "lil": ("t", bounds.lil(t, alpha, delta / 2)),
        "hybrid": ("t", bounds.hybrid(t, alpha, delta, p=p)),
        "pointwise": ("t", pointwise(t, alpha, delta)),
    }
    return xr.Dataset(parts, {"t": t}, {"hand_over": hand_over})


def alpha_choice(df_after: float, change_at: int, delta: float = bounds.DELTA) -> pd.DataFrame:
    """The gain for each α up to 1/2, and the `delay` until the mean path meets the hybrid bound.

    The mean path is 0 for `change_at` values, and then rises by the gain with each value.
    """
    whole("change_at", change_at, 0, LONGEST)
    df_after = between("df_after", df_after, DF_BEFORE + 1, MOST_DF)
    curve = alpha_curves(alpha=np.arange(2, 101) / 200, df_after=df_after)
    later = np.geomspace(1, 10**7, 1000)

    def delay(alpha: float, gain: float) -> float:
        excess = gain * later - bounds.hybrid(change_at + later, alpha, delta)
        first_above = int((excess > 0).argmax())
        around = slice(first_above - 1, first_above + 1)
        return float(np.interp(0, excess[around], later[around]))

    return curve.assign(delay=list(map(delay, curve["alpha"], curve["gain"])))


def quantile_cost(n_calibration: int, n_strides: int, alpha: float, delta: float) -> xr.Dataset:
    """The exact chance of a false alarm by each stride, and the reason for it.

    `chance_known` and `chance_estimated` are for the paper's threshold with either kind of
    quantile, and `chance_exact` for the method of that name. The share of strides above an
    estimated cut-off has a Beta law, and `drift` is the mean path at its 10 % and 90 % points.
    """
    t, paper = _strides(n_strides), Settings(alpha=alpha, delta=delta, n_calibration=n_calibration)
    exact = paper.but(method="exact")
    shares = special.betaincinv(paper.rank, n_calibration + 1 - paper.rank, [0.1, 0.9])
    parts = {
        "chance_known": ("t", _chances(Settings(alpha=alpha, delta=delta), len(t), None)),
        "chance_estimated": ("t", _chances(paper, len(t), n_calibration)),
        "chance_exact": ("t", _chances(exact, len(t), n_calibration)),
        "threshold_paper": ("t", threshold_at(paper, t)),
        "threshold_exact": ("t", threshold_at(exact, t)),
        "drift": (("end", "t"), np.outer(shares - alpha, t)),
    }
    return xr.Dataset(parts, {"t": t}, {"delta": delta})


@lru_cache(maxsize=32)
def _chances(settings: Settings, n_strides: int, n_calibration: int | None) -> Floats:
    threshold = threshold_at(settings, _strides(n_strides))
    return crossing_probability(threshold, settings.alpha, n_calibration)


def race(change: str, df_after: float, n_strides: int, onset: int, seed: int) -> xr.Dataset:
    """The result of `detect` on one simulated χ² stream, with `cusum` and its `cusum_stride`.

    `change` is one of `CHANGES`. The first tenth of the stream calibrates, as in the paper.
    """
    if change not in CHANGES:
        raise InputError(f"change is {change!r}. Choose one of {', '.join(CHANGES)}.")
    n = whole("n_strides", n_strides, 100, LONGEST)
    change_at = whole("onset", onset, n // 10 + 1, n) - 1
    stream = ChiSquare(n, change_at, between("df_after", df_after, 1, MOST_DF), **CHANGES[change])
    values = stream.draw(np.random.default_rng(whole("seed", seed, 0)), 1)
    result = detect(values[0], score="value", n_reference=0, n_calibration=n // 10)
    return result.assign(
        cusum=("stride", np.r_[np.nan, np.abs(cusum(values[0]))]),
        cusum_stride=cusum_estimate(values)[0] + 1,
    ).assign_attrs(true_onset=np.inf if df_after == DF_BEFORE else onset, simulated=1)
