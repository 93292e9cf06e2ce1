"""The simulated runner, stride by stride."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.simulate import gait
from martiviz.simulate.gait import Floats
from martiviz.simulate.presets import PRESETS
from martiviz.strides.conventions import JOINTS, SIDES, SYSTEMS, phase_grid

Course = Sequence[tuple[float, float]]


class _System(NamedTuple):
    noise_deg: float
    harmonics: float
    gain: float
    offset_deg: float


_SYSTEMS = {
    "imu": _System(0.35, 3, 1.02, -1.0),
    "marker": _System(0.2, 6, 1.0, 0.0),
    "video": _System(1.3, 7, 0.95, 2.0),
}
_COURSES: dict[str, Course] = {"gradual": ((-1, 0), (199, 1)), "abrupt": ((0, 1),)}
_SETTLED_AT = (170, 260)
_OUTLIER_SPREAD = 5.0
_SIDE_CORRELATION = {"peak_force": 0.4, "contact_time": 0.5, "stride_time": 0.95}


def simulate_run(
    n_strides: int = 1100,
    onset: int | None = 500,
    seed: int = 0,
    *,
    preset: str | None = None,
    change: str | Course = "gradual",
    size: float = 3.0,
    asymmetry: float = 0.0,
    settling: float = 0.0,
    dependence: float = 0.0,
    outliers: float = 0.0,
    dropouts: float = 0.0,
    borg: Sequence[float] | None = None,
) -> xr.Dataset:
    """Simulate a treadmill run in which the movement changes at a known stride.

    With the defaults, strides are independent, and identically distributed before the onset.

    Parameters
    ----------
    n_strides
        Length of the run.
    onset
        Number of the first changed stride. With None, or beyond the end, nothing changes.
    seed
        The same seed gives the same run.
    preset
        A name in `PRESETS`. It supplies the arguments that are left at their defaults.
    change
        "gradual" (full size after 200 strides), "abrupt", or pairs of (strides since the onset,
        share of `size`) to be joined by straight lines.
    size
        The full change, in the runner's stride-to-stride standard deviations: of each angle
        where its curve is altered most, and of each scalar.
    asymmetry
        From -1 to 1. At 0.6 the right leg changes 60 % less than the left; at -0.6 the left does.
    settling
        Extra variability during the warm-up, as a share. It fades from stride 170 to 260.
    dependence
        Lag-1 autocorrelation of the stride-to-stride variation.
    outliers
        Share of strides that vary five times as much as the others.
    dropouts
        Share of each leg's strides that are missing.
    borg
        Ratings of exertion, spread evenly from the first stride to the last.

    Returns
    -------
    xarray.Dataset
        `angle`, `force`, `peak_force`, `contact_time`, `stride_time`, `borg` and `left_out`.
        The attribute `true_onset` is absent when nothing changes.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run
    >>> run = simulate_run(n_strides=600, onset=400, change="abrupt", size=1)
    >>> run.angle.dims, run.attrs["true_onset"]
    (('stride', 'phase', 'joint', 'side', 'system'), 400)
    >>> simulate_run(preset="check-mark").sizes["stride"]
    992
    """
    arguments = dict(locals())
    del arguments["preset"]
    if preset is None:
        return _Runner(**arguments).run("Simulated runner")
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose one of {', '.join(PRESETS)}.")
    defaults = inspect.signature(simulate_run).parameters
    for name, value in PRESETS[preset].arguments.items():
        if np.array_equal(arguments[name], defaults[name].default):
            arguments[name] = value
    return _Runner(**arguments).run(f"{PRESETS[preset].title} (simulated)")


def check_range(name: str, value: Any, low: float, high: float, *, whole: bool = False) -> None:
    """Refuse an argument of the simulator that is not a number from `low` to `high`."""
    is_number = isinstance(value, Integral if whole else Real)
    if not (is_number and low <= value <= high):
        kind = "whole number" if whole else "number"
        limits = f"of at least {low}" if high == np.inf else f"from {low} to {high}"
        raise InputError(f"{name} is {value!r}. Give a {kind} {limits}.")


@dataclass
class _Runner:
    n_strides: int
    onset: int | None
    seed: int
    change: str | Course
    size: float
    asymmetry: float
    settling: float
    dependence: float
    outliers: float
    dropouts: float
    borg: Sequence[float] | None

    def __post_init__(self) -> None:
        check_range("n_strides", self.n_strides, 1, np.inf, whole=True)
        check_range("seed", self.seed, 0, np.inf, whole=True)
        if self.onset is not None:
            check_range("onset", self.onset, 1, np.inf, whole=True)
        check_range("size", self.size, -20, 20)
        check_range("asymmetry", self.asymmetry, -1, 1)
        check_range("dependence", self.dependence, -0.99, 0.99)
        for name in ("settling", "outliers", "dropouts"):
            check_range(name, getattr(self, name), 0, 1)
        self.rng = np.random.default_rng(self.seed)
        self.strides = np.arange(1, self.n_strides + 1)
        self.shift = self._shift()
        self.spread = 1 + np.interp(self.strides, _SETTLED_AT, (self.settling, 0))
        self.spread[self.rng.random(self.n_strides) < self.outliers] *= _OUTLIER_SPREAD

    def run(self, name: str) -> xr.Dataset:
        phase = phase_grid()
        scalars = {name: self._scalar(name) for name in gait.SCALARS}
        time = np.cumsum(scalars["stride_time"][:, 0]) - scalars["stride_time"][:, 0]
        by_side = ("stride", "side")
        measured = {
            "angle": xr.Variable(
                ("stride", "phase", "joint", "side", "system"),
                self._angles(phase.values),
                {"units": "deg"},
            ),
            "force": xr.Variable(
                ("stride", "phase", "side"), _force(phase.values, **scalars), {"units": "N"}
            ),
            **{
                name: xr.Variable(by_side, values, {"units": gait.SCALARS[name].units})
                for name, values in scalars.items()
            },
        }
        lost = self.rng.random(self.shift.shape) < self.dropouts
        for variable in measured.values():
            variable.transpose(*by_side, ...).values[lost] = np.nan
        run = xr.Dataset(
            {
                **measured,
                "borg": ("stride", self._ratings(), {"units": "CR10"}),
                "left_out": (by_side, np.where(lost, "gap in the signal", "")),
            },
            coords={
                "stride": self.strides,
                "time": ("stride", time, {"units": "s"}),
                "phase": phase,
                "joint": list(JOINTS),
                "side": list(SIDES),
                "system": list(SYSTEMS),
            },
        )
        labels = {"simulated": 1, "stride_word": "stride"}
        for data in run.data_vars.values():
            data.attrs.update(labels)
        truth = {"true_onset": self.onset} if self.shift.any() else {}
        return run.assign_attrs(name=name, **labels, **truth)

    def _shift(self) -> Floats:
        """The change in standard deviations, by stride and side."""
        since, share = _course(self.change)
        elapsed = self.strides - (self.onset or np.inf)
        course = np.where(elapsed < 0, 0, np.interp(elapsed + 0.0, since, share))
        sides = 1 - np.clip([-self.asymmetry, self.asymmetry], 0, 1)
        return self.size * np.outer(course, sides)

    def _variation(self, *shape: int) -> Floats:
        """The runner's own variation: standard normals, by stride and then `shape`."""
        noise = self.rng.standard_normal((self.n_strides, *shape))
        if self.dependence:
            noise[1:] *= np.sqrt(1 - self.dependence**2)
            for stride in range(1, self.n_strides):
                noise[stride] += self.dependence * noise[stride - 1]
        return (noise.T * self.spread).T

    def _scalar(self, name: str) -> Floats:
        scalar, shared = gait.SCALARS[name], _SIDE_CORRELATION[name]
        noise = np.sqrt(shared) * self._variation(1) + np.sqrt(1 - shared) * self._variation(2)
        # Both legs keep one cadence, however unequally they tire.
        in_step = name == "stride_time"
        shift = self.shift.mean(axis=1, keepdims=True) if in_step else self.shift
        return scalar.mean + scalar.sd * (noise + scalar.direction * shift)

    def _angles(self, phase: Floats) -> Floats:
        angles = np.empty((self.n_strides, len(JOINTS), len(SIDES), len(SYSTEMS), phase.size))
        own = gait.wiggles(phase, 2.5)
        for j, name in enumerate(JOINTS):
            joint = gait.ANGLES[name]
            # No two legs are quite alike.
            true = np.outer((1.015, 0.985), gait.rested_curve(joint, phase))
            true = true + self.shift[..., None] * gait.fatigue_curve(joint, phase)
            true += self._variation(len(SIDES), len(own)) @ (joint.sd * own)
            for k, system in enumerate(_SYSTEMS[name] for name in SYSTEMS):
                errors = system.noise_deg * gait.wiggles(phase, system.harmonics)
                seen = self.rng.standard_normal((*self.shift.shape, len(errors))) @ errors
                seen += system.gain * true + system.offset_deg
                angles[:, j, :, k] = seen
        return np.ascontiguousarray(np.moveaxis(angles, -1, 1))

    def _ratings(self) -> Floats:
        usual = (1, 3, 5, 7, 8) if self.shift.any() else (1, 2, 2, 2, 2)
        given = usual if self.borg is None else self.borg
        ratings = np.full(self.n_strides, np.nan)
        ratings[np.linspace(0, self.n_strides - 1, len(given)).round().astype(int)] = given
        return ratings


def _course(change: str | Course) -> tuple[Floats, Floats]:
    try:
        since, share = np.array(_COURSES[change] if isinstance(change, str) else change, float).T
        if np.all(np.diff(since) > 0) and np.isfinite(share).all():
            return since, share
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(
        f'change is {change!r}. Give "gradual", "abrupt", or pairs of '
        "(strides since the onset, share of the size) in rising order of strides."
    )


def _force(phase: Floats, peak_force: Floats, contact_time: Floats, stride_time: Floats) -> Floats:
    stance = phase[:, None] / 100 * (stride_time / contact_time)[:, None]
    return peak_force[:, None] * gait.stance_force(stance)
