"""One leg's signals, and the contacts and faults that they show."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.events import durations
from martiviz.strides.events.durations import LegStrides
from martiviz.strides.events.forces import LEAST_LOAD_N, Footfalls, find_footfalls, newtons_in
from martiviz.strides.events.landmarks import flag_contacts
from martiviz.strides.kinds import CONTEXT
from martiviz.strides.signal.recording import Recording, Signal
from martiviz.strides.signal.sampling import NO_SPANS, Spans, find_gaps

# Nobody stands for long with a knee bent further than this.
_STANDING_KNEE_DEG = 25.0
# A knee that correlates this well with itself a stride later is still running.
_IN_RHYTHM = 0.6
# Events are stored with fewer digits than times, so one at the very edge may round to outside.
_ROUNDING_S = 1e-6
# Standing for a few seconds at the end is how many recordings close, and hides little.
_NOTICEABLE_END_S = 10.0
# A sensor that dies at about zero looks like standing, and is the likelier cause of a halt from
# full speed that lasts longer than this.
_LONGEST_STANDING_S = 60.0


class Contacts(NamedTuple):
    """One record of when the foot is down."""

    name: str
    spans: Spans
    gaps: Spans


class Leg:
    """The movement signals of one side, or with `side` None those that have no side."""

    def __init__(self, recording: Recording, side: str | None) -> None:
        self.recording, self.side, self.time = recording, side, recording.time
        self.signals = {
            each.name: each
            for each in recording.signals
            if each.side == side and each.kind != CONTEXT
        }

    @property
    def plate(self) -> Signal | None:
        """The vertical force, if it is a single series."""
        force = self.signals.get("force")
        return force if force and not force.labels else None

    @cached_property
    def footfalls(self) -> Footfalls | None:
        plate = self.plate
        return find_footfalls(self.time, plate.series[0], newtons_in(plate)) if plate else None

    @cached_property
    def contacts(self) -> list[Contacts]:
        """The records of the foot's contacts, the most direct first."""
        records = []
        if f"foot_strikes_{self.side}" in self.recording.events:
            strikes, offs = self._events("strikes"), self._events("offs")
            ends = np.append(offs, np.nan)[np.searchsorted(offs, strikes, "right")]
            gaps = find_gaps(self.time, self.time, self.recording.interval)
            records.append(Contacts("the recorded events", Spans(strikes, ends), gaps))
        if found := self.footfalls:
            records.append(Contacts("the vertical force", found.contacts, found.gaps))
        for flags in self.signals["contact"].series if "contact" in self.signals else ():
            records.append(Contacts("the contact flags", *flag_contacts(self.time, flags)))
        return records

    def _events(self, kind: str) -> Floats:
        times = self.recording.events.get(f"foot_{kind}_{self.side}", np.empty(0))
        return times[(times >= self.time[0] - _ROUNDING_S) & (times <= self.time[-1] + _ROUNDING_S)]

    def spoilt_by(self, reason: str) -> Spans:
        """Where this leg's signals have this fault."""
        spans = NO_SPANS
        for fault in self.recording.faults:
            own = fault.side == self.side or None in (fault.side, self.side)
            if own and fault.reason == reason:
                spans = spans.joined(fault.spans)
        return spans

    def trusted(self, strides: LegStrides) -> LegStrides:
        """The strides, less those with a jump in an angle or with mostly inferred times.

        A gap that a check of the signal has made is named after the fault.
        """
        if not self.recording.faults:
            return strides
        start, end = strides.start, strides.end
        stalls = self.spoilt_by(durations.UNTIMED)
        stalled = stalls.seconds_before(end) - stalls.seconds_before(start)
        strides = strides.without(stalled > (end - start) / 2, durations.UNTIMED)
        strides = strides.without(self.spoilt_by(durations.WRAP).touch(start, end), durations.WRAP)
        return strides.blaming({reason: self.spoilt_by(reason) for reason in durations.BLANKED})

    def to_the_end(self, strides: LegStrides, gaps: Spans, seconds: float) -> LegStrides:
        """The strides, with what happened in the `seconds` of samples after the last of them.

        If the runner came to a halt, the slowing is part of that stop. If the signal was lost,
        the strides that would have fitted are added as missing, so that the loss is known.
        """
        if seconds <= durations.LONGEST_S or not strides.kept.any():
            return strides
        last, usual = strides.end[-1:], strides.usual_s
        if durations.has_slowed(strides):
            return strides.without(durations.slowing(strides), durations.STOP)
        # A sensor that has come off may still send noise, so a gap is not the only sign.
        gap = np.diff(gaps.seconds_before(np.append(last, self.time[-1])))[0] > seconds / 2
        stands = seconds < _LONGEST_STANDING_S and self._stands_after(last[0], usual)
        if not gap and (seconds < _NOTICEABLE_END_S or stands):
            return strides
        edges = last + usual * np.arange(int(seconds / usual) + 1)
        reasons = np.full(edges.size - 1, durations.GAP if gap else durations.NOT_RECORDED)
        start, end = np.append(strides.start, edges[:-1]), np.append(strides.end, edges[1:])
        return LegStrides(start, end, np.append(strides.left_out, reasons))

    def _stands_after(self, moment: float, stride_s: float) -> bool:
        """Whether a straight knee or a loaded plate shows someone standing."""
        later = self.time > moment
        knees = [
            signal.series[at][later]
            for signal in self.signals.values()
            for at in signal.positions_of("knee")
        ]
        if any(_repeats(knee, round(stride_s / self.recording.interval)) for knee in knees):
            return False
        signs = [np.abs(knee) < _STANDING_KNEE_DEG for knee in knees]
        if self.plate:
            signs.append(self.plate.series[0][later] * newtons_in(self.plate) > LEAST_LOAD_N)
        return any(sign.mean() > 0.5 for sign in signs)


def _repeats(values: Floats, period: int) -> bool:
    """Whether values keep the rhythm of the strides, as a knee does whose units have shrunk."""
    # Differences over half a stride keep its rhythm, and lose the slow sway of standing.
    half = max(period // 2, 1)
    swings = np.nan_to_num(values[half:] - values[:-half])
    return bool(swings[2 * half :] @ swings[: -2 * half] > _IN_RHYTHM * (swings @ swings))
