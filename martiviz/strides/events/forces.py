"""Foot contacts and their peaks, from vertical force."""

from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.signal.recording import Signal
from martiviz.strides.signal.sampling import (
    EvenSignal,
    Spans,
    excursions,
    median,
    running_median,
    vertex,
)

# Faster plates are thinned to this, at which a contact is still timed to under a millisecond.
_RATE_HZ = 1200.0
# As a Gaussian's sd. It takes off electrical noise, and leaves the impact peak.
_SMOOTHING_S = 0.002
# The foot is down above this force, once the plate's drift is taken off.
_CONTACT_N = 40.0
# An unused plate picks up less than this from its neighbour.
LEAST_LOAD_N = 150.0
# A contact reaches this share of the peaks around it; a scuff or a ringing belt does not.
_FIRMLY_DOWN = 0.35
# A contact that is cut off above this share of its highest force may have peaked outside.
_PAST_THE_PEAK = 0.6
# Before the drift is known, flights lie below the first share of the range, between contacts
# that reach the second.
_ROUGHLY_OFF, _ROUGHLY_ON = 0.1, 0.4
# A foot is off its plate for less than this in any gait.
_LONGEST_FLIGHT_S = 1.5
# A walker with both feet on one plate never takes it down to this share of the peak.
_UNLOADED = 0.35
# The plate is read at these shares of a flight either side of its middle, clear of any ringing.
_MID_FLIGHT = np.linspace(-0.2, 0.2, 25)
# The drift is the median of so many flights either side.
_DRIFT_FLIGHTS = 4
# For a runner of 70 kg. Only the limits above depend on this; peaks stay in the signal's units.
_NEWTONS_IN = {"BW": 687.0, "%BW": 6.87, "N/kg": 70.0}


class Footfalls(NamedTuple):
    """What one force signal shows. A contact's start or end is NaN where it was not recorded."""

    contacts: Spans
    peaks: Floats
    gaps: Spans
    drift: Floats
    """What the unloaded plate reads, at each sample."""


def newtons_in(force: Signal) -> float:
    """About how many newtons one unit of the signal is."""
    return _NEWTONS_IN.get(str(force.attrs.get("units")), 1.0)


def find_footfalls(time: Floats, force: Floats, newtons: float) -> Footfalls:
    """Find each contact, measuring the force from the plate's reading in the flights around it."""
    even = EvenSignal(time, force, _RATE_HZ)
    values = newtons * even.smoothed(_SMOOTHING_S)
    middles, levels = _unloaded(even, values)
    values -= np.interp(np.arange(values.size), middles, levels)
    firmly_down = np.maximum(_FIRMLY_DOWN * even.ceiling(values), LEAST_LOAD_N)
    strikes, offs = excursions(values, _CONTACT_N, firmly_down)
    first = np.where(np.isnan(strikes), 0, strikes).astype(np.intp)
    last = np.where(np.isnan(offs), values.size, offs).astype(np.intp)
    tops = np.array([a + values[a : b + 1].argmax() for a, b in zip(first, last, strict=True)], int)
    _, peaks = vertex(*(values.take(tops + shift, mode="clip") for shift in (-1, 0, 1)))
    peaks[np.isnan(strikes) & (values[0] > _PAST_THE_PEAK * peaks)] = np.nan
    peaks[np.isnan(offs) & (values[-1] > _PAST_THE_PEAK * peaks)] = np.nan
    contacts = Spans(even.seconds(strikes), even.seconds(offs))
    drift = np.interp(time, even.seconds(middles), levels / newtons)
    return Footfalls(contacts, peaks / newtons, even.gaps, drift)


def _unloaded(even: EvenSignal, values: Floats) -> tuple[Floats, Floats]:
    """The middle of each flight and the reading there, or zero for a plate that is never free."""
    top, bottom = even.ceiling(values), -even.ceiling(-values)
    extent = top - bottom
    high = bottom + np.maximum(_ROUGHLY_ON * extent, LEAST_LOAD_N)
    strikes, offs = excursions(values, bottom + _ROUGHLY_OFF * extent, high)
    lengths = strikes[1:] - offs[:-1]
    middles = offs[:-1] + lengths / 2
    at = middles.astype(np.intp)
    flying = (lengths * even.step < _LONGEST_FLIGHT_S) & (bottom[at] < _UNLOADED * top[at])
    if not flying.any():
        return np.zeros(1), np.zeros(1)
    middles, lengths = middles[flying], lengths[flying]
    inside = middles[:, None] + lengths[:, None] * _MID_FLIGHT
    readings = median(values[inside.astype(np.intp)])
    return middles, running_median(readings, _DRIFT_FLIGHTS, _DRIFT_FLIGHTS)
