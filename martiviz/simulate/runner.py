"""`simulate_run`: a simulated runner, as a lab or a watch would have recorded them."""

import inspect
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.simulate.changes import Course, Size
from martiviz.simulate.lab import lab_strides
from martiviz.simulate.movement import Runner
from martiviz.simulate.presets import PRESETS
from martiviz.simulate.route import Profile
from martiviz.simulate.truths import ARGUMENTS
from martiviz.simulate.watch import watch_records
from martiviz.strides.kinds import with_conditions


def simulate_run(
    n_strides: int = 1100,
    onset: int | None = 500,
    seed: int = 0,
    *,
    preset: str | None = None,
    change: str | Course = "gradual",
    size: Size = 3.0,
    asymmetry: float = 0.0,
    settling: float = 0.0,
    dependence: float = 0.0,
    outliers: float = 0.0,
    dropouts: float = 0.0,
    borg: Sequence[float] | None = None,
    speed: Profile | None = None,
    grade: Profile | None = None,
    breaks: int | Sequence[tuple[int, int]] = 0,
    wander: float = 0.0,
    watch: int | None = None,
) -> xr.Dataset:
    """Simulate a run in which the movement changes at a known stride.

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
        "gradual" (full size after 200 strides), "abrupt", "twice" (changed, recovered and
        changed again, for a third of the rest of the run each), or pairs of (strides since the
        onset, share of `size`) to be joined by straight lines.
    size
        The full change, in the runner's stride-to-stride standard deviations: of each angle
        where its curve is altered most, and of each scalar. Or a signed change for each variable,
        in its units or in percent, such as ``{"contact_time": "4%", "angle": 2}``; the variables
        that are not named do not change.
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
    speed
        In m/s: a number, one number per stride, or pairs of (stride, speed) to be joined by
        straight lines. Or "constant" (3.5), "step" (20 % faster from halfway), "varying" or
        "intervals".
    grade
        The slope in percent, given in the same ways. Or "step" (5 % from halfway) or "hills".
    breaks
        How often the runner walks, for 30 to 90 s; or each break's first and last stride.
    wander
        The standard deviation of a slow, aimless drift, in stride-to-stride standard deviations.
    watch
        Give a watch's smoothed records, this many seconds apart, in place of a lab's strides.
        The other arguments then count records where they counted strides.

    Returns
    -------
    xarray.Dataset
        `angle`, `force`, `peak_force`, `contact_time`, `stride_time`, `borg` and `left_out`.
        With `speed`, `grade` or `breaks`, also the coordinates `speed` and `grade`. A watch gives
        `contact_time`, `cadence`, `vertical_oscillation`, `heart_rate`, `speed`, `altitude` and
        `distance`. The attribute `true_onset` is absent when nothing changes, and `truth` tells
        the rest of what really happened.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run
    >>> run = simulate_run(n_strides=600, onset=400, change="abrupt", size=1)
    >>> run.angle.dims, run.attrs["true_onset"]
    (('stride', 'phase', 'joint', 'side', 'system'), 400)
    >>> simulate_run(preset="check-mark").sizes["stride"]
    992
    >>> hour = simulate_run(3600, 2000, watch=1, speed="varying", size={"contact_time": "6%"})
    >>> hour.attrs["stride_word"], hour.speed.attrs["units"]
    ('record', 'm/s')
    """
    arguments = dict(locals())
    del arguments["preset"]
    if preset is None:
        return _record(arguments, "Simulated runner")
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose one of {', '.join(PRESETS)}.")
    defaults = inspect.signature(simulate_run).parameters
    for name, value in PRESETS[preset].arguments.items():
        if np.array_equal(arguments[name], defaults[name].default):
            arguments[name] = value
    return _record(arguments, f"{PRESETS[preset].title} (simulated)")


def _record(arguments: dict[str, Any], name: str) -> xr.Dataset:
    runner = Runner(**arguments)
    run = watch_records(runner) if runner.watch else lab_strides(runner)
    labels = {"simulated": 1, "stride_word": "record" if runner.watch else "stride"}
    for data in run.data_vars.values():
        data.attrs.update(labels)
    onset = {"true_onset": runner.onset} if runner.is_changed.any() else {}
    run = with_conditions(run.assign_attrs(name=name, **labels, **onset))
    run.encoding[ARGUMENTS] = deepcopy(arguments)
    return run
