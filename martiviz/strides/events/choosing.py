"""Chooses, for one leg, the signal that its strides are cut from."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.strides.events.cycles import STEP_PERIODS_S, cycle_cuts
from martiviz.strides.events.durations import Strides, strides_between
from martiviz.strides.events.forces import Footfalls, find_footfalls, newtons_in
from martiviz.strides.events.landmarks import (
    FOOT_STRIKE,
    SWEEPS,
    Cuts,
    angle_cuts,
    clear_of_gaps,
    flag_contacts,
)
from martiviz.strides.pairing import usual_duration
from martiviz.strides.signal.sampling import Floats, Spans, find_gaps, sample_interval

# A preferred signal is used when it covers this share of what the best one does.
_ENOUGH = 0.9
# One foot cannot land this often, so the plate is under both.
_BOTH_FEET_S = 0.48
_BODY_WEIGHT_N = 200.0
_SAME_POINT = "the same point of each cycle, which need not be the foot strike"


class Choice(NamedTuple):
    """Strides, or steps, with the signal and the landmark that they were cut at."""

    strides: Strides
    source: str
    landmark: str = FOOT_STRIKE
    word: str = "stride"
    # The steps that the recording starts or ends in. They may have a peak, but no duration.
    partial: tuple[int, ...] = ()


_NOTHING = Choice(strides_between(Cuts(np.empty(0))), "nothing")


def series_of(variable: xr.DataArray) -> list[Floats]:
    """Each of a variable's channels over time."""
    values = variable.transpose(..., "time").values
    return [np.asarray(values[index], float) for index in np.ndindex(values.shape[:-1])]


def sees_both_feet(footfalls: Footfalls) -> bool:
    strikes = footfalls.contacts.start
    return usual_duration(strikes[np.isfinite(strikes)]) < _BOTH_FEET_S


class Leg:
    """The signals of one side, or with `side` None those that have no side."""

    def __init__(self, signals: xr.Dataset, side: str | None) -> None:
        self.side = side
        self.time: Floats = signals.time.values
        own = [name for name in signals if ("side" in signals[name].dims) == (side is not None)]
        self.signals = signals[own].sel(side=side) if side and own else signals[own]

    @cached_property
    def footfalls(self) -> Footfalls | None:
        if "force" not in self.signals or self.signals.force.ndim > 1:
            return None
        force = self.signals.force
        return find_footfalls(self.time, series_of(force)[0], newtons_in(force))

    @cached_property
    def contacts(self) -> list[tuple[Spans, Spans, str]]:
        """Each record of the foot's contacts, with its gaps and its name."""
        records = []
        strikes, offs = self._events("strikes"), self._events("offs")
        if strikes.size:
            ends = np.append(offs, np.nan)[np.searchsorted(offs, strikes, "right")]
            gaps = find_gaps(self.time, self.time, sample_interval(self.time))
            records.append((Spans(strikes, ends), gaps, "the recorded events"))
        if self.footfalls:
            records.append((self.footfalls.contacts, self.footfalls.gaps, "the vertical force"))
        if "contact" in self.signals:
            for flags in series_of(self.signals.contact):
                records.append((*flag_contacts(self.time, flags), "the contact flags"))
        return records

    @property
    def has_strides(self) -> bool:
        return bool(self.choice.strides.kept.any())

    @cached_property
    def choice(self) -> Choice:
        """The strides from the most direct signal that covers the recording."""
        tried: list[Choice] = []
        for choice in self._with_landmarks():
            tried.append(choice)
            if self._covers(choice, self.time[-1] - self.time[0]):
                break
        else:
            tried.extend(self._by_cycles("gyroscope", "acceleration"))
        if not any(choice.strides.kept.sum() > 1 for choice in tried):
            tried.extend(self._last_resorts())
        tried = [choice for choice in tried if choice.strides.kept.any()]
        best = max((choice.strides.seconds_kept for choice in tried), default=0)
        return next((choice for choice in tried if self._covers(choice, best)), _NOTHING)

    @staticmethod
    def _covers(choice: Choice, seconds: float) -> bool:
        # Landmarks differ by up to a stride in what they leave over at the ends.
        strides = choice.strides
        spare = usual_duration(strides.start) if strides.kept.sum() > 1 else 0
        return strides.seconds_kept + min(spare, 1.5) >= _ENOUGH * seconds

    def _events(self, kind: str) -> Floats:
        times = np.unique(np.array(self.signals.attrs.get(f"foot_{kind}_{self.side}", ()), float))
        return times[(times >= self.time[0] - 1e-6) & (times <= self.time[-1] + 1e-6)]

    def _with_landmarks(self) -> Iterator[Choice]:
        for contacts, gaps, source in self.contacts:
            cuts = clear_of_gaps(contacts.start, gaps)
            if usual_duration(cuts.times) >= _BOTH_FEET_S:
                yield Choice(strides_between(cuts), source)
            elif self.side is None:
                yield self._steps(contacts, cuts, source)
        angle = self.signals.get("angle")
        for joint, sweep in SWEEPS.items():
            if angle is not None and joint in angle.indexes.get("joint", ()):
                for channel in series_of(angle.sel(joint=joint)):
                    strides = strides_between(angle_cuts(self.time, channel, joint))
                    yield Choice(strides, f"the {joint} angle", sweep.landmark)

    def _steps(self, contacts: Spans, cuts: Cuts, source: str) -> Choice:
        peaked = self.footfalls and np.isfinite(self.footfalls.peaks[:1]).any()
        under_way = self.time[:1] if peaked and np.isnan(contacts.start[0]) else self.time[:0]
        due = cuts.times[-1:] + usual_duration(cuts.times)
        steps = strides_between(
            cuts._replace(times=np.concatenate([under_way, cuts.times, due])), 2
        )
        return Choice(steps, source, FOOT_STRIKE, "step", (0, -1) if under_way.size else (-1,))

    def _by_cycles(self, *kinds: str) -> Iterator[Choice]:
        for kind in kinds:
            names = [str(name) for name in self.signals if _kind(self.signals[name]) == kind]
            cuts = self._cycle_cuts(names)
            yield Choice(strides_between(cuts), ", ".join(names), _SAME_POINT)

    def _last_resorts(self) -> Iterator[Choice]:
        # Signals of unknown kind have unlike units, so each is tried alone.
        for name, variable in self.signals.items():
            if name not in ("force", "contact") and _kind(variable) == "other":
                yield Choice(strides_between(self._cycle_cuts([str(name)])), str(name), _SAME_POINT)
        if self.side is None and self.footfalls:
            force = series_of(self.signals.force)
            if np.mean(force[0] * newtons_in(self.signals.force) > _BODY_WEIGHT_N) > 0.5:
                steps = strides_between(cycle_cuts(self.time, force, STEP_PERIODS_S), 2)
                yield Choice(steps, "the vertical force", _SAME_POINT, "step")

    def _cycle_cuts(self, names: list[str]) -> Cuts:
        channels = [channel for name in names for channel in series_of(self.signals[name])]
        recorded = [np.isfinite(channel).mean() for channel in channels]
        least = max(_ENOUGH * max(recorded, default=0), 1e-9)
        whole = [each for each, share in zip(channels, recorded, strict=True) if share >= least]
        return cycle_cuts(self.time, whole) if whole else Cuts(np.empty(0))


def _kind(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("kind", "other"))
