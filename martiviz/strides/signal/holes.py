"""Fills the holes that a few lost samples leave.

A straight line across a hole flattens the curve, so a spell of bad reception would look like a
change in the runner.
"""

import numpy as np
import xarray as xr

from martiviz.strides.signal.sampling import Floats, longest_hole, sample_interval


def without_holes(signals: xr.Dataset) -> xr.Dataset:
    """The signals with a cubic across each short hole, whether rows or only values were lost."""
    time = signals.time.values
    interval = sample_interval(time)
    longest = longest_hole(interval)
    if (lost := _lost_times(time, interval, longest)).size:
        time = np.sort(np.concatenate([time, lost]))
        signals = signals.reindex(time=time)
    filled = {}
    for name, signal in signals.items():
        if name != "contact" and np.isnan(signal.values).any():
            values = np.apply_along_axis(
                _filled, signal.get_axis_num("time"), signal.values, time, longest
            )
            filled[name] = signal.copy(data=values)
    return signals.assign(filled)


def _lost_times(time: Floats, interval: float, longest: float) -> Floats:
    """When the rows that are absent from short holes would have come."""
    steps = np.diff(time)
    holes = np.flatnonzero((steps > 1.75 * interval) & (steps <= longest))
    counts = np.round(steps[holes] / interval).astype(np.intp) - 1
    place = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return np.repeat(time[holes], counts) + place * np.repeat(steps[holes] / (counts + 1), counts)


def _filled(values: Floats, time: Floats, longest: float) -> Floats:
    missing = np.isnan(values)
    known, samples, wanted = time[~missing], values[~missing], np.flatnonzero(missing)
    if known.size < 4:
        return values
    after = np.clip(np.searchsorted(known, time[wanted]), 1, known.size - 1)
    width = known[after] - known[after - 1]
    # Through samples that lie much closer together than the hole is wide, a cubic follows noise.
    earlier = np.searchsorted(known, known[after - 1] - width / 4) - 1
    later = np.searchsorted(known, known[after] + width / 4)
    fillable = (width <= longest) & (earlier >= 0) & (later < known.size)
    wanted, points = wanted[fillable], np.array([earlier, after - 1, after, later])[:, fillable]
    offsets = known[points] - time[wanted]
    filled = values.copy()
    filled[wanted] = sum(
        samples[points[i]]
        * np.prod([offsets[j] / (offsets[j] - offsets[i]) for j in range(4) if j != i], axis=0)
        for i in range(4)
    )
    return filled
