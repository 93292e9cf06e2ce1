"""Fills the holes that a few lost samples leave.

A straight line across a hole flattens the curve, so a spell of bad reception would look like a
change in the runner.
"""

from dataclasses import replace

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.kinds import CONTEXT
from martiviz.strides.signal.recording import Recording
from martiviz.strides.signal.sampling import longest_hole

# A step of two intervals is a lost row, even on a clock that jitters by a quarter of one.
_LOST_INTERVALS = 1.75
# In Lagrange's cubic, each of the four samples gets a factor from each of the others.
_OTHER_THREE = np.array([[j for j in range(4) if j != i] for i in range(4)])


def without_holes(recording: Recording) -> Recording:
    """The signals with a cubic across each short hole, whether rows or only values were lost."""
    interval = recording.interval
    longest = longest_hole(interval)
    lost = _lost_times(recording.time, interval, longest)
    at = np.searchsorted(recording.time, lost)
    time = np.insert(recording.time, at, lost) if lost.size else recording.time
    recorded = np.ones(time.size, bool)
    recorded[at + np.arange(lost.size)] = False

    def whole(values: Floats, kind: str) -> Floats:
        if lost.size:
            given, values = values, np.full(time.size, np.nan)
            values[recorded] = given
        smooth = kind not in ("contact", CONTEXT)
        return _filled(values, time, longest) if smooth and np.isnan(values).any() else values

    signals = [s.holding([whole(values, s.kind) for values in s.series]) for s in recording.signals]
    return replace(recording, time=time, signals=signals)


def _lost_times(time: Floats, interval: float, longest: float) -> Floats:
    """When the rows that are absent from short holes would have come."""
    steps = np.diff(time)
    holes = np.flatnonzero((steps > _LOST_INTERVALS * interval) & (steps <= longest))
    if not holes.size:
        return np.empty(0)
    counts = np.round(steps[holes] / interval).astype(np.intp) - 1
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return np.repeat(time[holes], counts) + place * np.repeat(steps[holes] / (counts + 1), counts)


def _filled(values: Floats, time: Floats, longest: float) -> Floats:
    """Each hole of at most `longest` seconds gets the cubic through two samples either side."""
    missing = np.isnan(values)
    known, samples, wanted = time[~missing], values[~missing], np.flatnonzero(missing)
    if known.size < 4:
        return values
    after = known[1:-1].searchsorted(time[wanted]) + 1
    width = known[after] - known[after - 1]
    # Through samples that lie much closer together than the hole is wide, a cubic follows noise.
    earlier = known.searchsorted(known[after - 1] - width / 4) - 1
    later = known.searchsorted(known[after] + width / 4)
    fillable = (width <= longest) & (earlier >= 0) & (later < known.size)
    if not fillable.any():
        return values
    wanted, points = wanted[fillable], np.array([earlier, after - 1, after, later])[:, fillable]
    offsets = known[points] - time[wanted]
    filled = values.copy()
    others = offsets[_OTHER_THREE]
    weights = (others / (others - offsets[:, None])).prod(axis=1)
    filled[wanted] = sum(samples[points] * weights)
    return filled
