"""What really happened in a simulated run, to hold a method's answers against."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from martiviz.errors import InputError
from martiviz.simulate.lab import lab_movement
from martiviz.simulate.movement import Runner
from martiviz.simulate.watch import watch_movement
from martiviz.strides.signal.sampling import runs_of

# The key in a run's `encoding` under which `simulate_run` leaves its arguments. The truth is made
# again from them, so it is no part of the run's data, where a method could come across it.
ARGUMENTS = "simulated_with"


@dataclass(frozen=True)
class Truth:
    """A simulated run without its noise: the run is `rested` + `change` + `wander` + noise.

    Attributes
    ----------
    rested
        Each movement variable as the rested runner would give it, at each stride's own speed and
        grade.
    change
        The change from `rested` that `size` and `change` asked for, in each variable's units.
    wander
        The slow drift that `wander` asked for, in the same units.
    speed
        By stride, in m/s, without a watch's lag and error.
    grade
        By stride, in %.
    episodes
        The first and last stride of each stretch in which `change` is not 0.
    breaks
        The first and last stride of each walking break.
    """

    rested: xr.Dataset
    change: xr.Dataset
    wander: xr.Dataset
    speed: xr.DataArray
    grade: xr.DataArray
    episodes: list[tuple[int, int]]
    breaks: list[tuple[int, int]]


def truth(run: xr.Dataset) -> Truth:
    """Tell what really happened in a simulated run.

    Parameters
    ----------
    run
        From `simulate_run`, whole or after ``sel`` or ``isel``. Saving a run drops its truth.

    Returns
    -------
    Truth
        For the strides and channels that `run` has.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run, truth
    >>> known = truth(simulate_run(1000, 401, change="twice", size={"contact_time": 0.012}))
    >>> known.episodes
    [(401, 600), (801, 1000)]
    >>> known.change.contact_time.sel(stride=[400, 401], side="left").values.round(3)
    array([0.   , 0.012])
    """
    if ARGUMENTS not in getattr(run, "encoding", ()):
        raise InputError(
            "The truth of this run is not known. Give the Dataset that simulate_run returned: "
            "one that was saved or computed from it has lost its truth."
        )
    runner = Runner(**run.encoding[ARGUMENTS], noisy=False)

    def measure(one: Runner) -> xr.Dataset:
        return (watch_movement(one) if one.watch else lab_movement(one)).reset_coords(drop=True)

    rested = measure(replace(runner, size=0, wander=0))
    kept = {dim: run[dim].values for dim in rested.dims if dim in run.coords}

    def beyond_rested(other: Runner) -> xr.Dataset:
        with xr.set_options(keep_attrs=True):
            return (measure(other) - rested).sel(kept)

    def by_stride(values: ArrayLike, **attrs: str) -> xr.DataArray:
        series = xr.DataArray(values, {"stride": runner.strides}, attrs=attrs)
        return series.sel(stride=kept["stride"])

    return Truth(
        rested=rested.sel(kept),
        change=beyond_rested(replace(runner, wander=0)),
        wander=beyond_rested(replace(runner, size=0)),
        speed=by_stride(runner.route.speed, units="m/s"),
        grade=by_stride(runner.route.grade, units="%"),
        episodes=_stretches(by_stride(runner.is_changed)),
        breaks=_stretches(by_stride(runner.route.walking)),
    )


def _stretches(flags: xr.DataArray) -> list[tuple[int, int]]:
    """The first and last stride of each unbroken stretch of True."""
    strides = np.atleast_1d(flags["stride"])
    firsts, afters = runs_of(np.atleast_1d(flags))
    return list(zip(strides[firsts].tolist(), strides[afters - 1].tolist(), strict=True))
