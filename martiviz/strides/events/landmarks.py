"""The moment that starts a stride, from a joint angle or from contact flags.

Each landmark depends only on the second or so around it, so whole files and live streams share
these functions.
"""

from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.signal.sampling import NO_SPANS, EvenSignal, Spans, excursions

FOOT_STRIKE = "foot strike"


class Cuts(NamedTuple):
    """The times at which one leg's strides start, and the gaps in which some may be hidden."""

    times: Floats
    gaps: Spans = NO_SPANS
    guessed: tuple[float, ...] = ()
    """Those of the times that only close a step which the recording starts or ends in."""


class Sweep(NamedTuple):
    """A joint's fastest large movement of the cycle, whose end is the landmark."""

    direction: int
    least_deg: float
    """A shuffling walker sweeps further than this, and someone who stands and sways does not."""
    landmark: str


# In order of preference: only the knee stops at the moment that the foot lands.
SWEEPS = {
    "knee": Sweep(-1, 20.0, f"{FOOT_STRIKE} (the end of the knee's extension in swing)"),
    "hip": Sweep(1, 10.0, "peak hip flexion, shortly before the foot lands"),
    "ankle": Sweep(-1, 8.0, "peak plantarflexion, about when the foot leaves the ground"),
}

# How far past a landmark the signal must be known before the landmark is final.
LOOKAHEAD_S = 0.09

# Faster signals are thinned to this; the cuts fall between samples anyway.
_RATE_HZ = 250.0
# As a Gaussian's sd. It halves the power at 5 Hz, above which a joint angle holds mostly noise.
_ANGLE_SMOOTHING_S = 0.027
# After this smoothing, a flicker of up to 30 ms does not reach a half.
_FLAG_SMOOTHING_S = 0.025
_FLAG_DOWN, _FLAG_FIRMLY_DOWN = 0.5, 0.75
# About how long a runner's knee takes to extend in swing. Travel is measured over this time.
_SWEEP_S = 0.2
# A slow walker's sweep has ended by then.
_LONGEST_SWEEP_S = 0.7
# Shares of the largest travel nearby. The knee also extends in stance, by little more than half
# as much as in swing, so a sweep begins at a half but counts only if it gets well beyond.
_SWEEP_BEGINS, _SWEEP_COUNTS = 0.5, 0.72
# The turning point itself is often flat or absent in walking. The slowing before it is not, so
# the line through these two shares of the top speed is carried on to a standstill.
_STILL_FAST, _NEARLY_STOPPED = 0.6, 0.2
_LONGEST_CARRY_S = 0.04
# A cut from an angle rests on the samples of the slowing before it; any cut, on those next to it.
_LOOKBACK_S = 0.12
_BESIDE_S = 0.02


def angle_cuts(time: Floats, angle: Floats, joint: str) -> Cuts:
    """Cut where the joint's largest sweep of each cycle comes to its end."""
    sweep = SWEEPS[joint]
    even = EvenSignal(time, angle, _RATE_HZ)
    position = sweep.direction * even.smoothed(_ANGLE_SMOOTHING_S)
    lag = max(1, round(_SWEEP_S / even.step))
    travel = position - np.concatenate([np.full(lag, position[0]), position])[:-lag]
    largest = even.ceiling(travel)
    counts = np.maximum(_SWEEP_COUNTS * largest, sweep.least_deg)
    under_way, _ = excursions(travel, _SWEEP_BEGINS * largest, counts)
    del travel, largest, counts  # each is as long as the recording
    first = under_way[np.isfinite(under_way)].astype(np.intp) - 1
    length = round(_LONGEST_SWEEP_S / even.step) + 1
    speed = np.append(np.diff(position), np.full(length, np.nan))
    speed = speed.take(first[:, None] + np.arange(length))
    best = np.maximum.accumulate(speed, axis=1)
    fast, slow = _slowed_to(speed, _STILL_FAST * best), _slowed_to(speed, _NEARLY_STOPPED * best)
    ends = first + 0.5 + slow + np.minimum((slow - fast) / 2, _LONGEST_CARRY_S / even.step)
    return clear_of_gaps(even.seconds(ends[ends < position.size - 1]), even.gaps, _LOOKBACK_S)


def _slowed_to(speed: Floats, limit: Floats) -> Floats:
    """In each row, where the speed first falls below the limit. NaN if never."""
    margin = speed - limit
    after = np.argmax(margin < 0, axis=1)
    rows = np.arange(len(speed))
    above, below = margin[rows, after - 1], margin[rows, after]
    return after + below / np.where(after > 0, above - below, np.nan)


def flag_contacts(time: Floats, flags: Floats) -> tuple[Spans, Spans]:
    """The foot's contacts and the flags' gaps. A flicker of up to 30 ms is ignored.

    A contact's start or end is NaN where it was not recorded.
    """
    even = EvenSignal(time, np.where(np.isfinite(flags), flags > 0, np.nan), _RATE_HZ)
    strikes, offs = excursions(even.smoothed(_FLAG_SMOOTHING_S), _FLAG_DOWN, _FLAG_FIRMLY_DOWN)
    return Spans(even.seconds(strikes), even.seconds(offs)), even.gaps


def clear_of_gaps(times: Floats, gaps: Spans, lookback_s: float = _BESIDE_S) -> Cuts:
    """Cuts at those `times` that rest on recorded samples."""
    times = np.unique(times[np.isfinite(times)])
    return Cuts(times[~gaps.touch(times - lookback_s, times + _BESIDE_S)], gaps)
