"""The simulated runner as a watch records them: smoothed, late, rounded, and by the clock."""

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.simulate import gait
from martiviz.simulate.chance import correlated, stream
from martiviz.simulate.movement import WATCH_SCALARS, Runner
from martiviz.stats.arrays import Floats

# After a step, a reading covers 63 % of the way to the new value in this many seconds.
_MOVEMENT_LAG_S, _SPEED_LAG_S, _ALTITUDE_LAG_S, _HEART_LAG_S = 4.0, 10.0, 5.0, 30.0
# The standard deviation of a sensor's error, and the seconds for which an error lingers.
_SPEED_ERROR = (0.02, 15.0)  # as a share of the speed
_ALTITUDE_ERROR = (0.4, 60.0)  # in m
_HEART_ERROR = (1.5, 20.0)  # in beats per minute
# The units of each reading, and the step that it is rounded to.
_READINGS = {
    "contact_time": ("s", 0.001),
    "cadence": ("spm", 1.0),
    "vertical_oscillation": ("mm", 0.1),
    "heart_rate": ("bpm", 1.0),
    "speed": ("m/s", 0.001),
    "altitude": ("m", 0.2),
    "distance": ("m", 0.01),
}
_START_ALTITUDE_M = 100.0
# Heart rate is 150 at the usual speed on the flat. It follows effort, and creeps up with time.
_RESTING_BPM, _HIGHEST_BPM, _BPM_PER_M_S, _CREEP_BPM_PER_S = 66.0, 195.0, 24.0, 8 / 3600
_EFFORT_PER_GRADE = 0.03


def watch_records(runner: Runner) -> xr.Dataset:
    """All that the watch records. Like a real one it gives altitude and distance, but no grade."""
    every_s, route = runner.stride_s, runner.route
    seconds = every_s * np.arange(runner.n_strides, dtype=float)

    def lagging(values: Floats, lag_s: float) -> Floats:
        newest_share = 1 - np.exp(-every_s / lag_s)
        return pd.Series(values).ewm(alpha=newest_share, adjust=False).mean().to_numpy()

    def error(of: str, sd: float, lingers_s: float) -> Floats:
        normals = stream(runner.seed, f"error of {of}").standard_normal(runner.n_strides)
        return sd * correlated(normals, np.exp(-every_s / lingers_s))

    movement = watch_movement(runner)
    lost = runner.rng.random(runner.n_strides) < runner.dropouts
    readings = {
        name: np.where(lost, np.nan, lagging(movement[name].values, _MOVEMENT_LAG_S))
        for name in WATCH_SCALARS
    }
    effort = route.speed * (1 + _EFFORT_PER_GRADE * route.grade)
    heart = np.minimum(
        _RESTING_BPM + _BPM_PER_M_S * effort + _CREEP_BPM_PER_S * seconds, _HIGHEST_BPM
    )
    readings["heart_rate"] = lagging(heart, _HEART_LAG_S) + error("heart rate", *_HEART_ERROR)
    sensed_speed = route.speed * (1 + error("speed", *_SPEED_ERROR))
    readings["speed"] = lagging(sensed_speed, _SPEED_LAG_S)
    altitude = _START_ALTITUDE_M + np.cumsum(route.speed * every_s * route.grade / 100)
    readings["altitude"] = lagging(altitude + error("altitude", *_ALTITUDE_ERROR), _ALTITUDE_LAG_S)
    readings["distance"] = np.cumsum(sensed_speed * every_s)

    run = xr.Dataset(
        {
            name: ("stride", step * np.round(readings[name] / step), {"units": units})
            for name, (units, step) in _READINGS.items()
        },
        coords={"stride": runner.strides, "time": ("stride", seconds, {"units": "s"})},
    )
    if runner.borg is not None:
        run["borg"] = ("stride", runner.ratings(), {"units": "CR10"})
    return run


def watch_movement(runner: Runner) -> xr.Dataset:
    """The mean of the two legs at each record, before the watch smooths it."""
    return xr.Dataset(
        {
            name: ("stride", runner.scalar(name).mean(axis=1), {"units": gait.SCALARS[name].units})
            for name in WATCH_SCALARS
        },
        coords={"stride": runner.strides},
    )
