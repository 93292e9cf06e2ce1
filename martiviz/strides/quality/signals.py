"""Faults of continuous signals that have only one reading, and are mended before cutting.

Each check takes a recording, which is a whole file or a stream's last seconds, and gives it back
mended. What one look has decided is kept in `Diagnosis`, so that later looks decide alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.events import durations
from martiviz.strides.events.choosing import sees_both_feet
from martiviz.strides.events.forces import LEAST_LOAD_N, find_footfalls, newtons_in
from martiviz.strides.kinds import CONTEXT
from martiviz.strides.signal.holes import without_holes
from martiviz.strides.signal.recording import Fault, Recording, Signal
from martiviz.strides.signal.sampling import (
    Spans,
    find_gaps,
    interval_despite_bursts,
    runs_of,
    sample_interval,
    steady_clock,
)
from martiviz.strides.words import spoken

FROZEN_S = 1.0
"""No moving limb gives the very same reading for this long, not even a knee held straight."""
# No joint moves this far between two samples, but one that wraps seems to.
_WRAP_DEG = 150.0
# One passage beyond ±180° makes two jumps, so this many are at least two passages.
_ROUTINE_JUMPS = 4
# A knee bends beyond this in every stride, and never extends half as far past straight.
_BENT_DEG = 40.0
# Samples this far apart show any freeze or bend, and clear a sound channel at little cost.
_GLANCE_S = 0.1


@dataclass
class Diagnosis:
    """What has been found out about a recording so far."""

    notes: dict[str, str] = field(default_factory=dict)
    """One note for each thing found, from when it was first seen."""
    interval: float | None = None
    """The true time between samples, once the clock has shown bursts."""
    one_plate: list[str | None] | None = None
    """The sides whose plates are under both feet, once that has been looked into."""
    centres: dict[str, float] = field(default_factory=dict)
    """The mean direction of each angle that has wrapped."""
    bends: set[tuple[str | None, int]] = field(default_factory=set)
    """The knees that have been seen to bend the right way."""

    def note(self, text: str, topic: str = "") -> None:
        self.notes.setdefault(topic or text, text)


def _steady_clock(recording: Recording, diagnosis: Diagnosis) -> Recording:
    diagnosis.interval = diagnosis.interval or interval_despite_bursts(recording.time)
    if not diagnosis.interval:
        return recording
    diagnosis.note("Samples stamped in bursts were moved back to when they were taken.")
    time = steady_clock(recording.time, diagnosis.interval)
    stalls = find_gaps(recording.time, recording.time, sample_interval(time))
    recording.faults.append(Fault(None, durations.UNTIMED, stalls))
    return replace(recording, time=time)


def _one_plate(recording: Recording, diagnosis: Diagnosis) -> Recording:
    """Take the side off a plate that is named for one, but is under both feet."""
    plates = [s for s in recording.signals if s.kind == "force" and s.side and not s.labels]
    if diagnosis.one_plate is None and plates:
        found = [find_footfalls(recording.time, p.series[0], newtons_in(p)) for p in plates]
        busiest = int(np.argmax([footfalls.peaks.size for footfalls in found]))
        diagnosis.one_plate = []
        if sees_both_feet(found[busiest].contacts.start):
            diagnosis.note(f"The {plates[busiest].side} plate is under both feet, so has no side.")
            diagnosis.one_plate = [
                p.side for p, f in zip(plates, found, strict=True) if f.peaks.size
            ]
    if not diagnosis.one_plate:
        return recording
    total = np.sum([plate.series[0] for plate in plates if plate.side in diagnosis.one_plate], 0)
    others = [signal for signal in recording.signals if signal.kind != "force"]
    return replace(recording, signals=[*others, replace(plates[0], side=None, series=(total,))])


def can_freeze(signal: Signal) -> bool:
    """Flags and context hold one value as a matter of course, and so does an unloaded plate."""
    return signal.kind not in ("contact", "force", CONTEXT)


def _glance(values: Floats, recording: Recording) -> Floats:
    return values[:: max(int(_GLANCE_S / recording.interval), 1)]


def _frozen(signal: Signal, at: int, recording: Recording, diagnosis: Diagnosis) -> Floats:
    """Make a channel missing where it holds one value."""
    time, values = recording.time, signal.series[at]
    glance = _glance(values, recording)
    if signal.kind in ("contact", CONTEXT) or not (glance[1:] == glance[:-1]).any():
        return values
    first, last = runs_of(values[1:] == values[:-1])
    # Two equal samples either side of a gap in the clock are not a second of them.
    held = (last - first) * recording.interval >= FROZEN_S
    if signal.kind == "force":
        held &= values[first] * newtons_in(signal) > LEAST_LOAD_N
    if not held.any():
        return values
    first, last, values = first[held], last[held], values.copy()
    for start, end in zip(first, last, strict=True):
        values[start + 1 : end + 1] = np.nan
    recording.faults.append(Fault(signal.side, durations.FROZEN, Spans(time[first], time[last])))
    name = signal.channel(at)
    diagnosis.note(
        f"The {spoken(name)} is frozen at one value, first at {time[first[0]]:.1f} s. "
        "It is missing wherever it is frozen.",
        f"frozen {name}",
    )
    return values


def _unwrapped(signal: Signal, at: int, recording: Recording, diagnosis: Diagnosis) -> Floats:
    """Turn each sample of an angle that wraps to within half a turn of its mean direction."""
    time, values = recording.time, signal.series[at]
    if signal.kind != "angle":
        return values
    jumps = _jumps(values)
    if not (jumps.size or diagnosis.centres):
        return values
    name = signal.channel(at)
    if jumps.size and name not in diagnosis.centres:
        diagnosis.centres[name] = np.angle(np.nansum(np.exp(1j * np.radians(values))), deg=True)
        diagnosis.note("Angles that wrap at ±180° were unwrapped.")
    if name in diagnosis.centres:
        values = values - 360 * np.round((values - diagnosis.centres[name]) / 360)
        # An angle that wraps in every stride only has its zero in an awkward place.
        if jumps.size >= max(_ROUTINE_JUMPS, (time[-1] - time[0]) / durations.LONGEST_S):
            jumps = _jumps(values)
        recording.faults.append(
            Fault(signal.side, durations.WRAP, Spans(time[jumps], time[jumps + 1]))
        )
    return values


def _jumps(angle: Floats) -> np.ndarray:
    return np.flatnonzero(np.abs(angle[1:] - angle[:-1]) > _WRAP_DEG)


def _unflipped(signal: Signal, at: int, recording: Recording, diagnosis: Diagnosis) -> Floats:
    """Turn a knee back where it bends the wrong way, as on video when the runner turns round.

    The knee is mended here because strides are cut from it. Other channels follow by their shape.
    """
    time, values = recording.time, signal.series[at]
    if at not in signal.positions_of("knee"):
        return values
    glance = _glance(values, recording)
    if (glance > _BENT_DEG).any():
        diagnosis.bends.add((signal.side, at))
    if (signal.side, at) not in diagnosis.bends or not (glance < -_BENT_DEG).any():
        return values
    bent = np.flatnonzero(np.abs(values) > _BENT_DEG)
    # Each wrong stretch lies between two bends the right way, or the ends of the recording.
    firsts, afters = runs_of(values[bent] < 0)
    outer = np.concatenate([[-1], bent, [values.size]])
    mended = values.copy()
    for first, after in zip(firsts, afters, strict=True):
        start = bent[first] if first else 0
        end = bent[after - 1] + 1 if after < bent.size else values.size
        # A knee whose zero is far off bends both ways within every stride.
        if time[end - 1] - time[start] < durations.LONGEST_S / 2:
            continue
        if np.nanmax(values[start:end]) > _BENT_DEG / 2:
            continue
        mended[outer[first] + 1 : outer[after + 1]] = np.nan
        mended[start:end] = -values[start:end]
        edges = time.take([[outer[first], end - 1], [start, outer[after + 1]]], mode="clip")
        recording.faults.append(Fault(signal.side, durations.FLIPPED, Spans(*edges)))
        name = signal.channel(at)
        diagnosis.note(
            f"The sign of the {name} flips at {time[start]:.1f} s, and was turned back.",
            f"flipped {name}",
        )
    return mended


_Check = Callable[[Signal, int, Recording, Diagnosis], Floats]
_CHANNEL_CHECKS: tuple[_Check, ...] = (_frozen, _unwrapped, _unflipped)


def prepared(recording: Recording, diagnosis: Diagnosis) -> Recording:
    """The recording on a steady clock, with its faults mended and its short holes filled."""
    recording = _one_plate(_steady_clock(replace(recording, faults=[]), diagnosis), diagnosis)
    signals = recording.signals
    for check in _CHANNEL_CHECKS:
        signals = [
            each.holding([check(each, at, recording, diagnosis) for at in range(len(each.series))])
            for each in signals
        ]
    recording.signals = signals
    return without_holes(recording)
