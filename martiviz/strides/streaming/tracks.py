"""One leg's cuts in a stream. They stay open to revision until a good stride has ended on them."""

import math
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.events import durations
from martiviz.strides.events.choosing import NOTHING, SAME_POINT, Choice, Marker
from martiviz.strides.events.durations import NO_STRIDES, LegStrides
from martiviz.strides.events.landmarks import LOOKAHEAD_S, Cuts
from martiviz.strides.events.legs import Leg
from martiviz.strides.measuring import Measurer
from martiviz.strides.quality.signals import FROZEN_S, can_freeze
from martiviz.strides.signal.sampling import NO_SPANS, Spans

# Two looks at one landmark agree far more closely than this.
_SAME_CUT_S = 0.1
# The median of so many strides stands for that of the whole recording.
_USUAL_OF = 1000
# A channel that has held one value for this long may be freezing, so its stride waits to see.
_HELD_S = 0.15
# Few strides end before this share of the usual time, so no look is spent on them until then.
_SOONEST = 0.9
# Fewer strides than this may have been an accident, and are too few to matter as a reference.
_SETTLED_AFTER = 20


class Schedule(NamedTuple):
    """How often a kind of landmark is looked for, and in how much signal, in seconds."""

    every: float
    """From one look to the next."""
    behind: float
    """How much signal a cut needs before it."""
    ahead: float
    """How much it needs after it."""

    @property
    def window(self) -> float:
        return self.behind + durations.LONGEST_S + self.ahead


# An angle's sweep is compared with the largest within about a stride.
_LANDMARKS = Schedule(0.07, 1.4, LOOKAHEAD_S)
# A plate's drift comes from the last few flights.
_PLATES = Schedule(0.14, 3.5, LOOKAHEAD_S)
# A period comes from several windows of 6 s, and the phase is smoothed over two strides each way.
_CYCLES = Schedule(0.5, 7.5, 2.0)


class LegTrack:
    """Follows one side, or with `side` None the signals that have none."""

    def __init__(self, side: str | None, n_phase: int, has_plate: bool) -> None:
        self.side, self.measurer = side, Measurer(n_phase)
        self.marker: Marker = NOTHING.marker
        self.cuts = Cuts(np.empty(0))
        self.given_until = -math.inf
        """The end of the latest good stride that has been given."""
        self.n_samples_at_good = 0
        """How many samples the stream had had by then."""
        self.looked = self.due = -math.inf
        self.usual_s = math.nan
        self.open_starts: Floats = np.empty(0)
        """When the stretches begin that have not been given yet."""
        self.is_holding = False
        """Whether a finished stride may be waiting for what comes next."""
        self._has_plate = has_plate
        self.faults = dict.fromkeys(durations.BLANKED, NO_SPANS)
        self._n_good, self._had_slowed = 0, False

    @property
    def is_cut(self) -> bool:
        return self.marker is not NOTHING.marker

    @property
    def schedule(self) -> Schedule:
        if self.marker.landmark == SAME_POINT:
            return _CYCLES
        return _PLATES if self._has_plate else _LANDMARKS

    @property
    def is_settled(self) -> bool:
        """Whether the marker is kept for good.

        Cuts from another signal scatter differently, which alone is enough to raise an alarm.
        """
        return self._n_good >= _SETTLED_AFTER

    def adopt(self, choice: Choice, leg: Leg) -> None:
        """Cut from this marker from now on."""
        self.marker, self.usual_s = choice.marker, choice.strides.usual_s
        self.looked = self.due = leg.time[-1]
        self._revise(choice.cuts, leg, leg.time[0], leg.time[-1] - self.schedule.ahead)

    def look(self, leg: Leg, ended: bool) -> LegStrides:
        """The stretches since the last good stride, if a good one closes them or the stream has."""
        now, schedule = leg.time[-1], self.schedule
        until = math.inf if ended else min(now - schedule.ahead, _possibly_frozen_from(leg))
        self._revise(
            self.marker.find(leg), leg, self.looked - schedule.window + schedule.behind, until
        )
        self.looked, self.due = now, now + schedule.every
        self.is_holding = until < now - schedule.ahead
        if not ended and not (self.cuts.times[-1:] > self.given_until + _SAME_CUT_S).any():
            return NO_STRIDES
        strides = self.all_strides()
        new = strides.end > self.given_until + _SAME_CUT_S
        if not ended:
            slowing = durations.slowing(strides)
            self._had_slowed = durations.has_slowed(strides)
            self.is_holding |= (new & slowing).any()
            good = np.flatnonzero(new & strides.kept & ~slowing)
            new[good[-1] + 1 if good.size else 0 :] = False
        if (new & strides.kept).any():
            self._n_good += int((new & strides.kept).sum())
            self.usual_s, self.given_until = strides.usual_s, strides.end[new][-1]
            soonest = self.given_until + _SOONEST * self.usual_s
            self.due = max(self.due, soonest + schedule.ahead)
        edges = np.append(strides.start, strides.end[-1:])
        self.open_starts = edges[edges > self.given_until - _SAME_CUT_S]
        return strides.at(new)

    def all_strides(self) -> LegStrides:
        return self.marker.strides(self.cuts, self.faults[durations.FROZEN])

    def is_lost(self, now: float) -> bool:
        """Whether the signal has been in one gap since soon after a good stride at full pace."""
        start, end = self.cuts.gaps
        if not (start.size and start[-1] < self.given_until + durations.LONGEST_S):
            return False
        return end[-1] > now - durations.LONGEST_S and not self._had_slowed

    def trouble(self, now: float) -> str:
        """Why no stride has come since the last good one, while the other leg runs on."""
        since = np.array([self.given_until]), np.array([now])
        reason = durations.GAP if self.cuts.gaps.touch(*since)[0] else durations.NOT_RECORDED
        if reason != durations.GAP and self.open_starts.size > 1:
            strides = self.all_strides()
            reason = next(filter(None, strides.left_out[strides.end > self.given_until]), reason)
        return str(LegStrides(*since, np.array([reason])).blaming(self.faults).left_out[0])

    def _revise(self, found: Cuts, leg: Leg, since: float, until: float) -> None:
        """Put what a look has found from `since` on in the place of what earlier looks found."""
        fixed = max(since, self.given_until + _SAME_CUT_S)
        old, new = self.cuts.times, found.times[found.times <= until]
        if until < math.inf and found.guessed:
            # The cut that closes the last step is guessed only when no real one can come.
            new = new[new != found.guessed[-1]]
        old = old[old < fixed][-_USUAL_OF:]
        new = new[new >= max(fixed, old[-1] + _SAME_CUT_S if old.size else fixed)]
        times = np.append(old, new)
        oldest = times[0] if times.size else since
        guessed = tuple({*self.cuts.guessed, *found.guessed}.intersection([oldest, *new[-1:]]))
        self.cuts = Cuts(times, _revised(self.cuts.gaps, found.gaps, oldest, since), guessed)
        for reason, spans in self.faults.items():
            self.faults[reason] = _revised(spans, leg.spoilt_by(reason), oldest, since)


def _revised(old: Spans, new: Spans, oldest: float, since: float) -> Spans:
    """The `old` spans from `oldest` up to `since`, and the `new` ones from then on."""
    if not (old.start.size or new.start.size):
        return old
    earlier, later = (old.start < since) & (old.end >= oldest), new.end > since
    return Spans(old.start[earlier], np.minimum(old.end[earlier], since)).joined(
        Spans(np.maximum(new.start[later], since), new.end[later])
    )


def _possibly_frozen_from(leg: Leg) -> float:
    """When a channel began to hold its latest value, if it is too soon to call it frozen."""
    time, earliest = leg.time, math.inf
    back = max(int(np.searchsorted(time, time[-1] - _HELD_S)) - 1, 0)
    for signal in filter(can_freeze, leg.signals.values()):
        for values in signal.series:
            if values[back] == values[-1]:
                began: Floats = time[:-1][values[:-1] != values[-1]][-1:]
                if began.size and time[back] > began[0] > time[-1] - 2 * FROZEN_S:
                    earliest = min(earliest, began[0])
    return earliest
