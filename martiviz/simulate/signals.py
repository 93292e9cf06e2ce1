"""A simulated run as the continuous signals that a lab would have recorded."""

import numpy as np
import xarray as xr

from martiviz.arguments import between, whole
from martiviz.errors import InputError
from martiviz.simulate import gait
from martiviz.simulate.movement import LAB_SCALARS
from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import is_simulated
from martiviz.strides.labels import with_label_dimensions
from martiviz.strides.words import listed

# Each stride fades into the next over this share of the cycle, either side of the foot strike.
_BLEND = 0.08
_DRIFT_PERIOD_STRIDES = 700
_DIMS = ("stride", "phase", "joint", "side", "system")
# The clock has so many ticks in a stride, so many before the first one and so many after the last.
_TICKS, _LEAD_IN, _LEAD_OUT = 20, 9, 15
# Each stop has a slot of so many strides to itself. It begins at this tick of the slot, which is a
# quarter of a stride before the left foot would land.
_STRIDES_PER_STOP, _STOP_AT = 10, 95
_STOP_S = (4.0, 12.0)
_GAP_S = (0.3, 2.0)
_HALT_S = 0.3  # to come to a stand, and to set off again
_STANDING_DEG = 4.0
_ANGLE_NOISE_DEG = 0.1
_FORCE_NOISE_N = 3.0


def simulate_signals(
    run: xr.Dataset,
    rate_hz: float = 240,
    *,
    drift: float = 0,
    stops: int = 0,
    gaps: int = 0,
    seed: int = 0,
) -> xr.Dataset:
    """Play a simulated run as continuous signals, with the true cuts.

    The left leg's stride times set the clock, and the right foot strikes halfway between.

    Parameters
    ----------
    run
        From `simulate_run`, whole or with fewer strides, joints, sides or systems, as in
        ``run.sel(system="imu")``.
    rate_hz
        Samples per second.
    drift
        The cadence swings slowly by this share either way. Stride and contact times follow it,
        which is a change that `detect` finds; the curves keep their shape.
    stops
        How often the runner stands still, for 4 to 12 s.
    gaps
        How often every signal is lost, for 0.3 to 2 s.
    seed
        Places the stops and gaps, and draws the sensor noise.

    Returns
    -------
    xarray.Dataset
        `angle`, `force` and `contact` over `time`, and `speed` and `grade` if the run has them.
        The attributes `true_cuts_left` and `true_cuts_right` hold each stride's start and end in
        seconds, one row per stride.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run, simulate_signals
    >>> signals = simulate_signals(simulate_run(n_strides=50), rate_hz=120, stops=1)
    >>> signals.angle.dims, signals.attrs["true_cuts_left"].shape
    (('time', 'joint', 'side', 'system'), (50, 2))
    """
    run = _playable(run)
    n_strides = run.sizes["stride"]
    between("rate_hz", rate_hz, 10, 10_000)
    between("drift", drift, 0, 0.3)
    whole("stops", stops, 0, n_strides // _STRIDES_PER_STOP)
    whole("gaps", gaps, 0, n_strides)
    rng = np.random.default_rng(whole("seed", seed, 0))

    pace = 1 + drift * np.sin(2 * np.pi * np.arange(n_strides) / _DRIFT_PERIOD_STRIDES)
    durations = pace * np.nan_to_num(
        run.stride_time.values[:, 0], nan=gait.SCALARS["stride_time"].mean
    )
    knots, knot_times, halts = _clock(durations, stops, rng)
    time = np.arange(int(knot_times[-1] * rate_hz)) / rate_hz
    cycles = np.interp(time, knot_times, knots)
    moving = np.ones_like(time)
    for start, end in halts:
        moving *= np.interp(time, (start, start + _HALT_S, end - _HALT_S, end), (1, 0, 0, 1))

    angles, forces, truth = [], [], {}
    for side in run.side.values:
        leg, lag = run.sel(side=side), 0.5 * (side == "right")
        angles.append(_angles(leg.angle.values, cycles - lag))
        forces.append(_force(leg, cycles - lag))
        strikes = np.interp(np.arange(n_strides + 1) + lag, knots, knot_times)
        truth[f"true_cuts_{side}"] = np.column_stack([strikes[:-1], strikes[1:]])
    angle = ((np.stack(angles, axis=2) - _STANDING_DEG).T * moving).T + _STANDING_DEG
    force = ((np.stack(forces, axis=1) - gait.WEIGHT_N / 2).T * moving).T + gait.WEIGHT_N / 2
    contact = np.where(np.isnan(force), np.nan, force > 0)
    angle += rng.normal(0, _ANGLE_NOISE_DEG, angle.shape)
    force += rng.normal(0, _FORCE_NOISE_N, force.shape)
    conditions = _conditions(run, cycles, moving)
    for start in rng.uniform(0, time[-1], gaps):
        lost = slice(*np.searchsorted(time, (start, start + rng.uniform(*_GAP_S))))
        angle[lost] = force[lost] = contact[lost] = np.nan
        for condition in conditions.values():
            condition.values[lost] = np.nan
    return xr.Dataset(
        {
            "angle": (("time", "joint", "side", "system"), angle, {"units": "deg"}),
            "force": (("time", "side"), force, {"units": "N"}),
            "contact": (("time", "side"), contact, {"units": "1"}),
            **conditions,
        },
        coords={"time": time, **{dim: run[dim].values for dim in ("joint", "side", "system")}},
        attrs={"name": run.attrs["name"], "simulated": 1, "rate_hz": float(rate_hz), **truth},
    )


def _playable(run: object) -> xr.Dataset:
    """A lab's simulated run with every dimension that it was made with, in their first order."""
    needed = {"angle", *LAB_SCALARS, *_DIMS}
    if not (isinstance(run, xr.Dataset) and is_simulated(run) and needed <= set(run.variables)):
        raise InputError(
            "simulate_signals plays simulated runs only, and not a watch's records. "
            f"Give it simulate_run(), with its angle, {listed(LAB_SCALARS)}."
        )
    run = with_label_dimensions(run)
    if not all(run.sizes.get(dim) for dim in _DIMS):
        raise InputError(f"There is nothing to play. Keep a range of each of {listed(_DIMS)}.")
    return run.transpose(*_DIMS, ...)


def _clock(
    durations: Floats, stops: int, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Counts of strides run, the times at which they are reached, and when the runner stands.

    The clock starts in the left leg's swing, and ends just after the right leg's last stride.
    """
    ticks = np.repeat(np.pad(durations, 1, mode="edge") / _TICKS, _TICKS)
    ticks = ticks[_TICKS - _LEAD_IN : _LEAD_OUT - _TICKS]
    slots = np.sort(rng.choice(durations.size // _STRIDES_PER_STOP, stops, replace=False))
    halted = _LEAD_IN + _STRIDES_PER_STOP * _TICKS * slots + _STOP_AT
    # The count of strides all but stands still in a stop: it has to rise to be interpolated.
    steps = np.insert(np.full(ticks.size, 1 / _TICKS), halted, 1e-9)
    times = np.append(0, np.cumsum(np.insert(ticks, halted, rng.uniform(*_STOP_S, stops))))
    at = halted + np.arange(stops)
    cycles = np.append(0, np.cumsum(steps)) - _LEAD_IN / _TICKS
    return cycles, times, np.column_stack([times[at], times[at + 1]])


def _conditions(run: xr.Dataset, cycles: Floats, moving: Floats) -> dict[str, xr.Variable]:
    """The run's speed and grade over time. The speed falls to 0 while the runner stands."""
    middles = np.arange(run.sizes["stride"]) + 0.5
    return {
        name: xr.Variable("time", scale * np.interp(cycles, middles, run[name]), run[name].attrs)
        for name, scale in (("speed", moving), ("grade", 1.0))
        if name in run.variables
    }


def _angles(curves: Floats, cycles: Floats) -> Floats:
    """Strides vary independently, so their ends do not meet unless they are blended."""
    stride, part = np.divmod(cycles, 1)
    point, between = np.divmod(part * (curves.shape[1] - 1), 1)
    left = np.minimum(point.astype(int), curves.shape[1] - 2)

    def along(strides: Floats) -> Floats:
        rows = np.clip(strides.astype(int), 0, len(curves) - 1)
        return curves[rows, left].T * (1 - between) + curves[rows, left + 1].T * between

    own, neighbour = along(stride), along(stride + np.where(part < 0.5, -1, 1))
    share = (1 - np.sin(np.pi / 2 * np.minimum(np.minimum(part, 1 - part) / _BLEND, 1))) / 2
    return (own + share * np.nan_to_num(neighbour - own)).T


def _force(leg: xr.Dataset, cycles: Floats) -> Floats:
    stride, part = np.divmod(cycles, 1)
    rows = np.clip(stride.astype(int), 0, leg.sizes["stride"] - 1)
    duty = (leg.contact_time / leg.stride_time).values[rows]
    return leg.peak_force.values[rows] * gait.stance_force(part / duty)
