"""Each stride's speed and grade, from whatever the run gives of them and from its past only."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.stats.arrays import Floats

STANDING = 0.3  # m/s
_HELD = 15  # strides or records for which a speed or a grade stands, if no other is given
_DISTANCE_S, _KEPT = 30.0, 128  # a distance may be rounded to 10 m, so its speed is over this long
_PAUSE_S = 60.0  # a longer wait for a record is a pause
_ALTIMETER_JUMP = 1.0  # rise over run


class Terrain(NamedTuple):
    seconds: Floats
    """Since the stride before; NaN after a pause."""
    speed: Floats
    grade: Floats
    """One stride's is rough if it comes from the altitude, but the errors cancel in a sum."""


class Surveyor:
    def __init__(self) -> None:
        self._past = np.full((len(Context._fields), _KEPT), np.nan)

    def feed(self, context: Context) -> Terrain:
        series = np.hstack([self._past, context])
        self._past, whole = series[:, -_KEPT:].copy(), Context(*series)
        seconds = whole.time[_KEPT:] - whole.time[_KEPT - 1 : -1]
        seconds[~((seconds > 0) & (seconds <= _PAUSE_S))] = np.nan
        speed, grade = np.abs(_held(whole.speed)), _held(whole.grade)
        if np.isnan(speed).any() and not np.isnan(context.distance).all():
            speed = np.where(np.isnan(speed), _covered(whole), speed)
        if not np.isnan(context.altitude).all():
            climbed = whole.altitude[_KEPT:] - whole.altitude[_KEPT - 1 : -1]
            slope = climbed / (seconds * np.maximum(speed, STANDING))
            grade = np.where(np.isnan(grade) & (np.abs(slope) <= _ALTIMETER_JUMP), slope, grade)
        return Terrain(seconds, speed, grade)


def _held(series: Floats) -> Floats:
    """For the new strides: the latest value, unless that is too old."""
    known = ~np.isnan(series)
    if known[_KEPT:].all() or not known.any():
        return series[_KEPT:]
    at = np.arange(len(series))
    latest = np.maximum.accumulate(np.where(known, at, 0))
    return np.where(at - latest <= _HELD, series[latest], np.nan)[_KEPT:]


def _covered(whole: Context) -> Floats:
    """For the new strides: the speed that the distance shows over the last while."""
    clock = np.fmax.accumulate(np.nan_to_num(whole.time, nan=-np.inf))
    now = np.arange(_KEPT, len(clock))
    then = np.maximum(np.searchsorted(clock, clock[now] - _DISTANCE_S), now - _KEPT)
    seconds = whole.time[now] - whole.time[then]
    metres = whole.distance[now] - whole.distance[then]
    return metres / np.where((seconds >= _DISTANCE_S / 2) & (metres >= 0), seconds, np.nan)
