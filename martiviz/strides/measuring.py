"""What is measured on each stride once the cuts are known: curves, times and peak force."""

import numpy as np
import xarray as xr

from martiviz.strides.conventions import phase_grid
from martiviz.strides.events.choosing import Leg, series_of
from martiviz.strides.events.durations import Strides, contact_of
from martiviz.strides.events.landmarks import FOOT_STRIKE
from martiviz.strides.pairing import pick
from martiviz.strides.signal.resampling import Normaliser
from martiviz.strides.signal.sampling import Floats, Spans

CONTACT_UNITS = {"contact_time": "s", "peak_force": "N"}


def curves_of(leg: Leg, signals: xr.Dataset, strides: Strides, n_phase: int) -> xr.Dataset:
    """Each signal by stride and phase, with the drift of the leg's force plate taken off."""
    curves = xr.Dataset()
    normalise = Normaliser(leg.time, strides.start, strides.end, n_phase)
    for name, signal in signals.items():
        channels = series_of(signal)
        if name == "force" and leg.footfalls:
            channels = [channels[0] - leg.footfalls.drift]
        values = np.stack([normalise(channel) for channel in channels], axis=-1)
        values[~strides.kept] = np.nan
        sizes = {dim: size for dim, size in signal.sizes.items() if dim != "time"}
        curves[name] = xr.DataArray(
            values.reshape(*values.shape[:2], *sizes.values()),
            dims=("stride", "phase", *sizes),
            coords={"phase": phase_grid(n_phase), **{dim: signal[dim].values for dim in sizes}},
            attrs=signal.attrs,
        )
    return curves


def scalars_of(leg: Leg, shared: Leg, strides: Strides) -> dict[str, xr.Variable]:
    """Each stride's time, contact time and peak force, NaN where the signals do not show them."""
    start, end = strides.start, strides.end
    # Knowing when a foot lands tells which contacts on a plate under both feet are its own.
    owners = [leg, shared] if leg.choice.landmark.startswith(FOOT_STRIKE) else [leg]
    # One method for the whole run, since two would differ by a step that looks like a change.
    contact_times = [
        pick(contacts.end - contacts.start, contact_of(start, end, contacts, gaps))
        for owner in owners
        for contacts, gaps, _ in owner.contacts
    ]
    peaks = [
        pick(found.peaks, contact_of(start, end, _within(found.contacts, leg.time), found.gaps))
        for owner in owners
        if (found := owner.footfalls)
    ]
    duration = f"{leg.choice.word}_time"
    values = {
        duration: end - start,
        "contact_time": _first_complete(contact_times, start.size),
        "peak_force": _first_complete(peaks, start.size),
    }
    units = {duration: "s", **CONTACT_UNITS}
    for signals in (owner.signals for owner in (leg, shared) if owner.footfalls):
        units["peak_force"] = signals.force.attrs.get("units", "N")
    return {
        name: xr.Variable("stride", np.where(strides.kept, each, np.nan), {"units": units[name]})
        for name, each in values.items()
    }


def _within(contacts: Spans, time: Floats) -> Spans:
    """The contacts as far as they were recorded."""
    return Spans(
        np.nan_to_num(contacts.start, nan=time[0]), np.nan_to_num(contacts.end, nan=time[-1])
    )


def _first_complete(candidates: list[Floats], size: int) -> Floats:
    """The first candidate that misses hardly more strides than the best."""
    counts = [np.isfinite(values).sum() for values in candidates]
    good = (each for each, n in zip(candidates, counts, strict=True) if n >= 0.9 * max(counts))
    return next(good, np.full(size, np.nan))
