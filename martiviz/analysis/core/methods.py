"""The four methods. Each is a martingale and a threshold for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from martiviz.stats import bounds
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.betting import Betting, FixedBets
from martiviz.stats.counting import Counting
from martiviz.stats.crossing import line_slope
from martiviz.stats.ranks import Ties
from martiviz.stats.tempering import TemperedBets

if TYPE_CHECKING:
    from martiviz.analysis.settings import Settings

BOUNDS = ("hybrid", "linear", "lil")


class Method(NamedTuple):
    martingale: Callable[[Settings, int, Ties], Counting | Betting]
    threshold: Callable[[Settings, Ints | int, float], Floats]
    """At monitored stride t, for a level that is δ or a share of it."""
    lower: Callable[[Settings, Ints], Floats] | None = None
    bets: bool = False


def _counting(settings: Settings, n_channels: int, ties: Ties) -> Counting:
    return Counting(n_channels, settings.alpha, settings.rank)


def _fixed_bets(settings: Settings, n_channels: int, ties: Ties) -> Betting:
    return Betting(n_channels, FixedBets(), ties, settings.n_calibration)


def _tempered_bets(settings: Settings, n_channels: int, ties: Ties) -> Betting:
    return Betting(n_channels, TemperedBets(n_channels), ties, settings.n_calibration)


def _published(s: Settings, t: Ints | int, delta: float) -> Floats:
    if s.bound == "lil":
        return bounds.lil(t, s.alpha, delta, k=s.k)
    bound = bounds.hybrid if s.bound == "hybrid" else bounds.linear
    levels = None if s.levels is None else [level * delta / s.delta for level in s.levels]
    return bound(t, s.alpha, delta, p=s.p, k=s.k, levels=levels, knots=s.knots, horizon=s.horizon)


def _published_lower(s: Settings, t: Ints) -> Floats:
    return -_published(s, t, s.delta)


def _line(s: Settings, t: Ints | int, delta: float) -> Floats:
    return line_slope(s.alpha, delta, s.rank, s.n_calibration) * np.add(t, s.n_calibration)


def _line_lower(s: Settings, t: Ints) -> Floats:
    """The upper line for the strides that do not exceed the cut-off."""
    slope = line_slope(1 - s.alpha, s.delta, s.n_calibration + 1 - s.rank, s.n_calibration)
    return -slope * np.add(t, s.n_calibration)


def _ville(s: Settings, t: Ints | int, delta: float) -> Floats:
    return np.full(np.shape(t), 1 / delta)


METHODS = {
    "paper": Method(_counting, _published, _published_lower),
    "exact": Method(_counting, _line, _line_lower),
    "rank": Method(_fixed_bets, _ville, bets=True),
    "robust": Method(_tempered_bets, _ville, bets=True),
}


def threshold_at(settings: Settings, t: Ints, n_channels: int = 1) -> Floats:
    """The threshold at level δ / `n_channels`, looked up so that one stride costs little."""
    size = 1 << max(int(t.max()).bit_length(), 11)
    return _threshold_table(settings, n_channels, size)[t]


@lru_cache(maxsize=32)
def _threshold_table(settings: Settings, n_channels: int, size: int) -> Floats:
    method = METHODS[settings.method]
    return method.threshold(settings, np.arange(size), settings.delta / n_channels)


def joint_evidence(settings: Settings, martingale: Floats, t: Ints) -> Floats:
    """Each channel's part in the verdict for all of them, over channel and stride.

    Betting martingales are averaged; counting ones each get an equal share of δ. Either way the
    column's `joint_total` passes 1 at the alarm.
    """
    if METHODS[settings.method].bets:
        return np.where(t > 0, martingale, 1.0) * (settings.delta / len(t))
    return np.where(t > 0, martingale / threshold_at(settings, t, len(t)), 0.0)


def joint_total(settings: Settings, evidence: Floats) -> Floats:
    return evidence.sum(axis=0) if METHODS[settings.method].bets else evidence.max(axis=0)
