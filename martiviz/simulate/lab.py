"""The simulated runner on a lab's treadmill, seen by three systems and a force plate."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.simulate import gait
from martiviz.simulate.movement import LAB_SCALARS, Runner
from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import JOINTS, SIDES, SYSTEMS, phase_grid
from martiviz.strides.events.durations import GAP


class _System(NamedTuple):
    """A system sees `gain` times the true angle, plus an offset and smooth noise."""

    noise_deg: float
    harmonics: float
    """The noise has about this many waves in a stride."""
    gain: float
    offset_deg: float


_SYSTEMS = {
    "imu": _System(0.35, 3, 1.02, -1.0),
    "marker": _System(0.2, 6, 1.0, 0.0),
    "video": _System(1.3, 7, 0.95, 2.0),
}
_BY_SIDE = ("stride", "side")


def lab_strides(runner: Runner) -> xr.Dataset:
    """All that the lab records: the movement less its dropouts, the ratings and the treadmill."""
    run = lab_movement(runner)
    lost = runner.rng.random((runner.n_strides, len(SIDES))) < runner.dropouts
    for measured in run.data_vars.values():
        measured.transpose(*_BY_SIDE, ...).values[lost] = np.nan
    run["borg"] = ("stride", runner.ratings(), {"units": "CR10"})
    run["left_out"] = (_BY_SIDE, np.where(lost, GAP, ""))
    if runner.speed is not None or runner.grade is not None or runner.route.walking.any():
        run["speed"] = ("stride", runner.route.speed, {"units": "m/s"})
        run["grade"] = ("stride", runner.route.grade, {"units": "%"})
    return run


def lab_movement(runner: Runner) -> xr.Dataset:
    """The angles, the force and the scalars of every stride."""
    phase = phase_grid()
    scalars = {name: runner.scalar(name) for name in LAB_SCALARS}
    durations = scalars["stride_time"][:, 0]
    return xr.Dataset(
        {
            "angle": (
                ("stride", "phase", "joint", "side", "system"),
                _angles(runner, phase.values),
                {"units": "deg"},
            ),
            "force": (("stride", "phase", "side"), _force(phase.values, **scalars), {"units": "N"}),
            **{
                name: (_BY_SIDE, values, {"units": gait.SCALARS[name].units})
                for name, values in scalars.items()
            },
        },
        coords={
            "stride": runner.strides,
            "time": ("stride", np.cumsum(durations) - durations, {"units": "s"}),
            "phase": phase,
            "joint": list(JOINTS),
            "side": list(SIDES),
            "system": list(SYSTEMS),
        },
    )


def _angles(runner: Runner, phase: Floats) -> Floats:
    angles = np.empty((runner.n_strides, len(JOINTS), len(SIDES), len(SYSTEMS), phase.size))
    for j, joint in enumerate(JOINTS):
        true = runner.angle(joint, phase)
        for k, system in enumerate(_SYSTEMS[name] for name in SYSTEMS):
            errors = system.noise_deg * gait.wiggles(phase, system.harmonics)
            seen = runner.normals(len(SIDES), len(errors)) @ errors
            seen += system.gain * true + system.offset_deg
            angles[:, j, :, k] = seen
    return np.ascontiguousarray(np.moveaxis(angles, -1, 1))


def _force(phase: Floats, peak_force: Floats, contact_time: Floats, stride_time: Floats) -> Floats:
    stance = phase[:, None] / 100 * (stride_time / contact_time)[:, None]
    return peak_force[:, None] * gait.stance_force(stance)
