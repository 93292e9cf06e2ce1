"""The moment that starts a stride, from a joint angle or from contact flags.

Each landmark depends only on the second or so around it, so whole files and live streams share
these functions.
"""

from typing import NamedTuple

import numpy as np

from martiviz.strides.signal.sampling import NO_SPANS, EvenSignal, Floats, Spans, excursions

FOOT_STRIKE = "foot strike"


class Cuts(NamedTuple):
    """The times at which one leg's strides start, and the gaps in which some may be hidden."""

    times: Floats
    gaps: Spans = NO_SPANS


class Sweep(NamedTuple):
    """A joint's fastest large movement of the cycle, whose end is the landmark."""

    direction: int
    least_deg: float
    landmark: str


# In order of preference: only the knee stops at the moment that the foot lands.
SWEEPS = {
    "knee": Sweep(-1, 20.0, f"{FOOT_STRIKE} (the end of the knee's extension in swing)"),
    "hip": Sweep(1, 10.0, "peak hip flexion, shortly before the foot lands"),
    "ankle": Sweep(-1, 8.0, "peak plantarflexion, about when the foot leaves the ground"),
}

# How far past a landmark the signal must be known before the landmark is final.
LOOKAHEAD_S = 0.09

_RATE_HZ = 250.0
_ANGLE_SMOOTHING_S = 0.027
_FLAG_SMOOTHING_S = 0.025
_SWEEP_S = 0.2
_LONGEST_SWEEP_S = 0.7
_LOOKBACK_S = 0.12


def angle_cuts(time: Floats, angle: Floats, joint: str) -> Cuts:
    """Cut where the joint's largest sweep of each cycle comes to its end."""
    sweep = SWEEPS[joint]
    even = EvenSignal(time, angle, _RATE_HZ)
    position = sweep.direction * even.smoothed(_ANGLE_SMOOTHING_S)
    lag = max(1, round(_SWEEP_S / even.step))
    travel = position - np.concatenate([np.full(lag, position[0]), position])[:-lag]
    # The knee also extends in stance, but by little more than half as much as in swing.
    largest = even.ceiling(travel)
    under_way, _ = excursions(travel, 0.5 * largest, np.maximum(0.72 * largest, sweep.least_deg))
    first = under_way[np.isfinite(under_way)].astype(np.intp) - 1
    window = first[:, None] + np.arange(round(_LONGEST_SWEEP_S / even.step) + 2)
    speed = np.diff(position.take(window, mode="clip"), axis=1)
    speed[window[:, 1:] >= position.size] = np.nan
    # The turning point itself is often flat or absent in walking. The slowing before it is not,
    # so that is carried on to a standstill.
    fast, slow = _slowed_to(speed, 0.6), _slowed_to(speed, 0.2)
    ends = first + 0.5 + slow + np.minimum((slow - fast) / 2, 0.04 / even.step)
    return clear_of_gaps(even.seconds(ends[ends < position.size - 1]), even.gaps, _LOOKBACK_S)


def _slowed_to(speed: Floats, share: float) -> Floats:
    """In each row, where the speed first falls to a share of its best so far. NaN if never."""
    margin = speed - share * np.maximum.accumulate(speed, axis=1)
    after = np.argmax(margin < 0, axis=1)
    rows = np.arange(len(speed))
    above, below = margin[rows, after - 1], margin[rows, after]
    return after + below / np.where(after > 0, above - below, np.nan)


def flag_contacts(time: Floats, flags: Floats) -> tuple[Spans, Spans]:
    """The foot's contacts and the flags' gaps. A flicker of up to 30 ms is ignored.

    A contact's start or end is NaN where it was not recorded.
    """
    even = EvenSignal(time, np.where(np.isfinite(flags), flags > 0, np.nan), _RATE_HZ)
    strikes, offs = excursions(even.smoothed(_FLAG_SMOOTHING_S), 0.5, 0.75)
    return Spans(even.seconds(strikes), even.seconds(offs)), even.gaps


def clear_of_gaps(times: Floats, gaps: Spans, lookback_s: float = 0.02) -> Cuts:
    """Cuts at those `times` that rest on recorded samples."""
    times = np.unique(times[np.isfinite(times)])
    return Cuts(times[~gaps.touch(times - lookback_s, times + 0.02)], gaps)


def find_wraps(time: Floats, angle: Floats) -> Spans:
    """Where an angle jumps further between two samples than any joint can move."""
    at = np.flatnonzero(np.abs(np.diff(angle)) > 150)
    return Spans(time[at], time[at + 1])


def unwrapped(angle: Floats) -> Floats:
    """The angle with each sample turned to within half a turn of the mean direction."""
    radians = np.radians(angle)
    centre = np.degrees(np.arctan2(np.nansum(np.sin(radians)), np.nansum(np.cos(radians))))
    return angle - 360 * np.round((angle - centre) / 360)
