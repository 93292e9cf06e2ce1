"""How fast the runner goes, up what slope, and when they walk."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from martiviz.arguments import whole
from martiviz.errors import InputError
from martiviz.simulate import gait
from martiviz.simulate.chance import stream, swell
from martiviz.stats.arrays import Bools, Floats, Ints

Profile = str | float | ArrayLike

# From a slow jog to a sprint, and the steepest roads. The responses mean little beyond these.
_SPEEDS_M_S = (1.5, 8.0)
_GRADES_PERCENT = (-30.0, 30.0)
# Outdoors, speed varies by 3 to 18 % within a run, and grade by up to 6 points.
_VARYING_SD, _VARYING_PERIODS_S = 0.08, (90.0, 900.0)
_HILLS_SD_PERCENT, _HILLS_PERIODS_S = 3.0, (120.0, 900.0)
_STEP_FASTER, _STEP_GRADE_PERCENT = 1.2, 5.0
# Intervals and breaks spare the start of the run, so that there is steady running to train on.
_SPARED_SHARE = 1 / 3
_INTERVAL_S, _INTERVAL_FAST, _INTERVAL_EASY = 120.0, 1.25, 0.8
_BREAK_S = (30.0, 90.0)


class Route(NamedTuple):
    """For each stride: the true speed in m/s, the true grade in %, and whether it is walked."""

    speed: Floats
    grade: Floats
    walking: Bools


def plan_route(
    n_strides: int,
    stride_s: float,
    seed: int,
    speed: Profile | None,
    grade: Profile | None,
    breaks: int | Sequence[tuple[int, int]],
) -> Route:
    """The route that `simulate_run`'s arguments ask for, taking each stride to last `stride_s`."""
    seconds: Floats = stride_s * np.arange(n_strides, dtype=float)
    second_half = np.arange(n_strides) >= n_strides // 2
    interval = (seconds - _SPARED_SHARE * seconds[-1]) // _INTERVAL_S
    factors = {
        "constant": np.ones(n_strides),
        "step": np.where(second_half, _STEP_FASTER, 1),
        "varying": np.exp(_VARYING_SD * swell(stream(seed, "speed"), seconds, _VARYING_PERIODS_S)),
        "intervals": np.select(
            [interval < 0, interval % 2 == 0], [1, _INTERVAL_FAST], _INTERVAL_EASY
        ),
    }
    speeds: dict[str, Floats] = {name: gait.RUNNING_M_S * each for name, each in factors.items()}
    grades: dict[str, Floats] = {
        "step": np.where(second_half, _STEP_GRADE_PERCENT, 0.0),
        "hills": _HILLS_SD_PERCENT * swell(stream(seed, "grade"), seconds, _HILLS_PERIODS_S),
    }
    speed = "constant" if speed is None else speed
    running = _profile("speed", speed, speeds, n_strides, _SPEEDS_M_S, "m/s")
    slope = _profile(
        "grade", 0 if grade is None else grade, grades, n_strides, _GRADES_PERCENT, "%"
    )
    walking = np.zeros(n_strides, bool)
    for first, last in _breaks(breaks, n_strides, stride_s, seed):
        walking[first - 1 : last] = True
    return Route(np.where(walking, gait.WALKING_M_S, running), slope, walking)


def _profile(
    name: str,
    given: Profile,
    named: Mapping[str, Floats],
    n_strides: int,
    limits: tuple[float, float],
    units: str,
) -> Floats:
    """One value for each stride, from a name, a number, an array or pairs of (stride, value)."""
    try:
        values = named[given] if isinstance(given, str) else np.array(given, float)
        if values.ndim == 2:
            strides, values = values.T
            if not np.all(np.diff(strides) > 0):
                raise ValueError
            values = np.interp(np.arange(1, n_strides + 1), strides, values)
        values = np.broadcast_to(values, n_strides)
    except (KeyError, TypeError, ValueError):
        shown = f"is {given!r}" if isinstance(given, str) else "has the wrong shape"
        raise InputError(
            f"{name} {shown}. Give a number, {n_strides} numbers, pairs of (stride, {name}) in "
            f"rising order of strides, or one of {', '.join(map(repr, named))}."
        ) from None
    outside = values[~((limits[0] <= values) & (values <= limits[1]))]
    if outside.size:
        raise InputError(
            f"{name} reaches {outside[0]:g}. Keep it from {limits[0]:g} to {limits[1]:g} {units}."
        )
    return values.copy()


def _breaks(
    breaks: int | Sequence[tuple[int, int]], n_strides: int, stride_s: float, seed: int
) -> Ints:
    """The first and last stride of each walking break."""
    if isinstance(breaks, int | Integral):
        return _random_breaks(int(breaks), n_strides, stride_s, stream(seed, "breaks"))
    try:
        first, last = np.array([(first, last) for first, last in breaks], int).reshape(-1, 2).T
        if np.all((first >= 1) & (first <= last) & (last <= n_strides)):
            return np.column_stack([first, last])
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"breaks is {breaks!r}. Give a count, or pairs of (first stride, last stride) "
        f"from 1 to {n_strides}."
    )


def _random_breaks(count: int, n_strides: int, stride_s: float, rng: np.random.Generator) -> Ints:
    """Each break falls inside a slot of its own, so that no two touch."""
    spared = int(_SPARED_SHARE * n_strides)
    shortest, longest = np.ceil(np.divide(_BREAK_S, stride_s)).astype(int)
    whole("breaks", count, 0, (n_strides - spared) // (longest + 1))
    slot = (n_strides - spared) // max(count, 1)
    lengths = rng.integers(shortest, longest + 1, count)
    first = spared + 1 + slot * np.arange(count) + rng.integers(0, slot - lengths)
    return np.column_stack([first, first + lengths - 1])
