"""Chooses, for one leg, the signal that its strides are cut from."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from martiviz.strides.events.cycles import CycleFinder
from martiviz.strides.events.durations import FROZEN, NO_STRIDES, LegStrides, strides_between
from martiviz.strides.events.forces import newtons_in
from martiviz.strides.events.landmarks import (
    FOOT_STRIKE,
    SWEEPS,
    Cuts,
    angle_cuts,
    clear_of_gaps,
)
from martiviz.strides.events.legs import Leg
from martiviz.strides.events.periods import CARRIED_STRIDES, STEPS, STRIDES, Gait
from martiviz.strides.pairing import usual_duration
from martiviz.strides.signal.recording import INERTIAL, Signal
from martiviz.strides.signal.sampling import Spans

SAME_POINT = "the same point of each cycle, which need not be the foot strike"

# A preferred signal is used when it covers this share of what the best one does.
_ENOUGH = 0.9
# Landmarks differ by up to a stride, of at most this length, in what they leave at the ends.
_SPARE_S = 1.5
# One foot cannot land this often, so the plate is under both.
_BOTH_FEET_S = 0.48
# Even a child weighs more, so a plate that mostly reads more has someone on it.
_BODY_WEIGHT_N = 200.0


class Marker(NamedTuple):
    """A way to cut a leg: the signal's name, the landmark in it, and how to find that."""

    name: str
    landmark: str
    find: Callable[[Leg], Cuts]
    word: str = "stride"

    def strides(self, cuts: Cuts, frozen: Spans) -> LegStrides:
        return strides_between(cuts, 2 if self.word == "step" else 1, frozen)


class Choice(NamedTuple):
    """A marker, with the cuts and the strides that it gave."""

    marker: Marker
    cuts: Cuts
    strides: LegStrides

    @classmethod
    def of(cls, marker: Marker, leg: Leg) -> "Choice":
        cuts = marker.find(leg)
        return cls(marker, cuts, marker.strides(cuts, leg.spoilt_by(FROZEN)))

    @property
    def has_strides(self) -> bool:
        return bool(self.strides.kept.any())

    def covers(self, seconds: float) -> bool:
        """Whether its good strides fill nearly so many seconds."""
        spare = usual_duration(self.strides.start) if self.strides.kept.sum() > 1 else 0
        return self.strides.seconds_kept + min(spare, _SPARE_S) >= _ENOUGH * seconds


_NO_CUTS = Cuts(np.empty(0))
NOTHING = Choice(Marker("nothing", FOOT_STRIKE, lambda _: _NO_CUTS), _NO_CUTS, NO_STRIDES)


def choose(leg: Leg) -> Choice:
    """The strides from the most direct signal that covers the recording."""
    tried: list[Choice] = []
    for marker in landmark_markers(leg):
        tried.append(Choice.of(marker, leg))
        if tried[-1].covers(leg.time[-1] - leg.time[0]):
            break
    else:
        tried += [Choice.of(marker, leg) for marker in _inertial_markers(leg)]
    if not any(choice.strides.kept.sum() > 1 for choice in tried):
        tried += [Choice.of(marker, leg) for marker in _last_resorts(leg)]
    tried = [choice for choice in tried if choice.has_strides]
    best = max((choice.strides.seconds_kept for choice in tried), default=0)
    return next((choice for choice in tried if choice.covers(best)), NOTHING)


def sees_both_feet(strikes: np.ndarray) -> bool:
    """Whether the strikes come too often to be one foot's."""
    return usual_duration(strikes[np.isfinite(strikes)]) < _BOTH_FEET_S


def landmark_markers(leg: Leg) -> Iterator[Marker]:
    """The markers with a known landmark whose signals show anything, the most direct first."""
    for number, (name, contacts, gaps) in enumerate(leg.contacts):
        if not (strikes := clear_of_gaps(contacts.start, gaps).times).size:
            continue
        if not sees_both_feet(strikes):
            yield Marker(name, FOOT_STRIKE, partial(_strikes, number))
        elif leg.side is None:
            yield Marker(name, FOOT_STRIKE, partial(_steps, number), "step")
    angle = leg.signals.get("angle")
    for joint, sweep in SWEEPS.items():
        for at in angle.positions_of(joint) if angle else ():
            if angle and np.isfinite(angle.series[at]).any():
                yield Marker(f"the {joint} angle", sweep.landmark, partial(_sweeps, at, joint))


def _strikes(number: int, leg: Leg) -> Cuts:
    _, contacts, gaps = leg.contacts[number]
    return clear_of_gaps(contacts.start, gaps)


def _steps(number: int, leg: Leg) -> Cuts:
    """The strikes of both feet. A step that the recording starts or ends in may have a peak."""
    cuts, starts = _strikes(number, leg), leg.contacts[number].spans.start
    peaked = leg.footfalls and np.isfinite(leg.footfalls.peaks[:1]).any()
    under_way = leg.time[:1] if peaked and np.isnan(starts[:1]).any() else leg.time[:0]
    due = cuts.times[-1:] + usual_duration(cuts.times)
    return Cuts(np.concatenate([under_way, cuts.times, due]), cuts.gaps, (*under_way, *due))


def _sweeps(position: int, joint: str, leg: Leg) -> Cuts:
    return angle_cuts(leg.time, leg.signals["angle"].series[position], joint)


def _inertial_markers(leg: Leg) -> Iterator[Marker]:
    for kind in INERTIAL:
        carried = kind == "acceleration" and leg.side is None
        signals = [signal for signal in leg.signals.values() if signal.kind == kind]
        yield from _by_cycles(signals, CARRIED_STRIDES if carried else STRIDES)


def _last_resorts(leg: Leg) -> Iterator[Marker]:
    for axes in _vectors(leg):
        yield from _by_cycles(axes, CARRIED_STRIDES if leg.side is None else STRIDES)
    # Other signals of unknown kind have unlike units, so each is tried alone.
    for signal in leg.signals.values():
        if signal.kind in ("angle", "other"):
            yield from _by_cycles([signal], STRIDES)
    plate = leg.plate if leg.side is None else None
    if plate and np.mean(plate.series[0] * newtons_in(plate) > _BODY_WEIGHT_N) > 0.5:
        for marker in _by_cycles([plate], STEPS):
            yield marker._replace(name="the vertical force", word="step")


def _vectors(leg: Leg) -> list[list[Signal]]:
    """The x, y and z of one unknown thing. One axis alone may show steps and not strides."""
    by_stem = defaultdict(list)
    for signal in leg.signals.values():
        if signal.kind == "other" and (axis := re.fullmatch(r"(.*_)?[xyz]", signal.name)):
            by_stem[axis[1]].append(signal)
    return [axes for axes in by_stem.values() if len(axes) == len("xyz")]


def _by_cycles(signals: list[Signal], gait: Gait) -> Iterator[Marker]:
    """A marker from those channels of the signals that were recorded about as fully as any."""
    recorded = {
        (signal.name, at): np.isfinite(values).mean()
        for signal in signals
        for at, values in enumerate(signal.series)
    }
    if most := max(recorded.values(), default=0):
        whole = [channel for channel, share in recorded.items() if share >= _ENOUGH * most]
        finder = CycleFinder(gait)

        def find(leg: Leg) -> Cuts:
            return finder.cuts(leg.time, [leg.signals[name].series[at] for name, at in whole])

        yield Marker(", ".join(signal.name for signal in signals), SAME_POINT, find)
