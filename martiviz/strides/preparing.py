"""Checks continuous signals before cutting, and mends what has only one right reading."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.strides.events.choosing import sees_both_feet, series_of
from martiviz.strides.events.durations import LONGEST_S
from martiviz.strides.events.forces import find_footfalls, newtons_in
from martiviz.strides.events.landmarks import find_wraps, unwrapped
from martiviz.strides.signal.sampling import (
    NO_SPANS,
    Spans,
    find_gaps,
    sample_interval,
    steady_clock,
)

_LEAST_RATE_HZ = 8.0


class Wrap(NamedTuple):
    """Where one angle of a side jumps."""

    side: str | None
    jumps: Spans


def with_label_dimensions(data: xr.Dataset) -> xr.Dataset:
    """Undo `sel(side="left")` and its like, so that the label is not lost."""
    for dim in ("joint", "side", "system"):
        if dim in data.coords and dim not in data.dims:
            names = [n for n in data if (n != "borg" if dim == "side" else n == "angle")]
            label, data = [data[dim].item()], data.drop_vars(dim)
            data = data.assign({n: data[n].expand_dims({dim: label}, axis=-1) for n in names})
    return data


def numeric_signals(signals: xr.Dataset, notes: list[str]) -> tuple[xr.Dataset, Spans]:
    """The numeric variables over time on a steady clock, and where the recorded clock stalled."""
    name = signals.attrs.get("name", "The recording")
    if "time" not in signals.indexes or signals.time.dtype.kind not in "fiu":
        raise InputError(f"{name} has no clock. Give the signals a coordinate `time` in seconds.")
    time = signals.time.values.astype(float)
    if time.size < 3:
        raise InputError(f"{name} has too few samples to hold a stride. Give a longer recording.")
    if not (np.isfinite(time[[0, -1]]).all() and np.all(time[1:] > time[:-1])):
        raise InputError(f"{name}: its times do not always rise. Sort them and remove repeats.")
    steady, stalls = steady_clock(time), NO_SPANS
    if steady is not time:
        stalls = find_gaps(time, time, sample_interval(steady))
        notes.append("Samples stamped in bursts were moved back to when they were taken.")
    if (rate := 1 / sample_interval(steady)) < _LEAST_RATE_HZ:
        raise InputError(
            f"{name}: no strides can be found at {rate:.3g} samples a second. "
            f"Check the rate and the unit of time; cutting needs {_LEAST_RATE_HZ:g} Hz or more."
        )
    usable = [key for key, v in signals.items() if "time" in v.dims and v.dtype.kind in "fiub"]
    infinite = [key for key in usable if np.isinf(signals[key]).any()]
    signals = signals.assign({key: signals[key].where(np.isfinite) for key in infinite})
    return with_label_dimensions(signals[usable]).assign_coords(time=steady), stalls


def without_wraps(signals: xr.Dataset, notes: list[str]) -> tuple[xr.Dataset, list[Wrap]]:
    """The signals with angles unwrapped, and the jumps whose strides are not to be trusted."""
    if "angle" not in signals:
        return signals, []
    time, angle = signals.time.values, signals.angle.transpose(..., "time")
    sides = angle.side.broadcast_like(angle.isel(time=0)) if "side" in angle.dims else None
    channels, wraps, mended = series_of(angle), [], False
    for number, channel in enumerate(channels):
        jumps = find_wraps(time, channel)
        if jumps.start.size:
            channels[number], mended = unwrapped(channel), True
            # An angle that wraps in every stride only has its zero in an awkward place.
            routine = jumps.start.size > max(10, (time[-1] - time[0]) / LONGEST_S)
            if routine:
                jumps = find_wraps(time, channels[number])
            wraps.append(Wrap(None if sides is None else str(sides.values.flat[number]), jumps))
    if not mended:
        return signals, []
    notes.append("Angles that wrap at ±180° were unwrapped.")
    return signals.assign(angle=angle.copy(data=np.reshape(channels, angle.shape))), wraps


def without_false_sides(signals: xr.Dataset, notes: list[str]) -> xr.Dataset:
    """The signals with the force's side removed, if a plate named for one side is under both."""
    if "force" not in signals or set(signals.force.dims) != {"time", "side"}:
        return signals
    plates = series_of(signals.force)
    found = [
        find_footfalls(signals.time.values, plate, newtons_in(signals.force)) for plate in plates
    ]
    busiest = int(np.argmax([footfalls.peaks.size for footfalls in found]))
    if not sees_both_feet(found[busiest]):
        return signals
    notes.append(f"The {signals.side.values[busiest]} plate is under both feet, so has no side.")
    used = [plate for plate, each in zip(plates, found, strict=True) if each.peaks.size]
    return signals.assign(force=("time", np.sum(used, axis=0), signals.force.attrs))
