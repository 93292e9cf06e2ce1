"""What else was recorded along the run, for reading a drift against."""

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import Context, context_of
from martiviz.analysis.explain import wording
from martiviz.app.charts.lanes import Lane
from martiviz.strides.kinds import find

_SLOWEST = 1000 / (20 * 60)  # m/s: below 20 minutes a kilometre, the runner stands
_SLOPE_OVER_M = 100  # a watch's altitude is too rough for the slope of a shorter stretch


def lanes_of(run: xr.Dataset) -> list[Lane]:
    """Pace, slope, heart rate and Borg ratings: those that the run has."""
    context = context_of(run)
    speed = np.where(context.speed > _SLOWEST, context.speed, np.nan)
    heart_rate = _recorded(run, "heart_rate")
    lanes = [
        Lane("Pace (min/km)", speed, 0.4, lambda speed: wording.clock(1000 / speed)),
        Lane("Slope (%)", 100 * _grade(context), 4),
        Lane("Heart rate (bpm)", np.where(heart_rate > 0, heart_rate, np.nan), 10),
        Lane("Borg rating", _recorded(run, "borg"), 2, "{:z.3g}".format),
    ]
    return [lane for lane in lanes if np.nan_to_num(lane.values).any()]


def _recorded(run: xr.Dataset, quantity: str) -> np.ndarray:
    found = find(run, quantity)
    if found is None or found.dims != ("stride",):
        return np.full(run.sizes["stride"], np.nan)
    return np.asarray(found.values, float)


def _grade(context: Context) -> np.ndarray:
    known = np.isfinite(context.distance + context.altitude)
    if np.isfinite(context.grade).any() or known.sum() < 2:
        return context.grade
    distance, altitude = np.maximum.accumulate(context.distance[known]), context.altitude[known]
    behind, ahead = (
        np.interp(context.distance + step, distance, altitude)
        for step in (-_SLOPE_OVER_M / 2, _SLOPE_OVER_M / 2)
    )
    return (ahead - behind) / _SLOPE_OVER_M
