"""Numbers the strides of a stream: `pair_by_time`, for rows that can only be added at the end."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from martiviz.strides.events import durations
from martiviz.strides.measuring import Measure
from martiviz.strides.pairing import PARTNERS_WITHIN, strides_run, usual_share
from martiviz.strides.streaming.tracks import LegTrack

# More than fit into the longest gap whose strides are counted.
_KEPT_ROWS = 4000
# How far one leg follows the other is judged from at least the first number of strides, and from
# at most the latest second number.
_FEWEST_FOR_SHARE, _SHARE_OF = 3, 30
# A leg that has fallen this many strides behind is given as missing, so as not to hold up the
# other. One that waits for a choice of signal, or to see whether a stop follows, gets longer.
_OVERDUE, _OVERDUE_IF_WAITING = 2, 40
# While every signal is lost, a stride is given as missing this long after it would have begun.
_LOST_AFTER_S = 2 * durations.LONGEST_S


class Given(NamedTuple):
    """One leg's stride. A missing one may have no measures."""

    number: int
    side: str | None
    start: float
    left_out: str
    measures: list[Measure]


class Numbering:
    """Each leg gives every number once and in order. The first of the `tracks` sets the rows."""

    def __init__(self, tracks: list[LegTrack], first_number: int) -> None:
        self._tracks, self._lead = tracks, tracks[0]
        self._first = first_number
        self._times: list[float] = []
        """When each row from `_first` on begins, on the leading leg."""
        self._share = 0.5
        """By what share of a stride the other leg follows."""
        self._given = dict.fromkeys(tracks, first_number - 1)
        self._latest_reason = dict.fromkeys(tracks, "")
        self._last_lost: int | None = None
        """The latest number that was given as missing because every signal was lost."""

    @property
    def _last_row(self) -> int:
        return self._first + len(self._times) - 1

    def place(self, found: list[tuple[LegTrack, Given]], now: float) -> list[Given]:
        """The strides with the numbers of their rows, after missing ones for any rows skipped."""
        if found and len(self._tracks) > 1:
            lead, other = self._lead.cuts.times[-_SHARE_OF:], self._tracks[1].cuts.times
            inside = other[(other >= lead[0]) & (other <= lead[-1])] if lead.size else lead
            if inside.size >= _FEWEST_FOR_SHARE:
                self._share = usual_share(strides_run(lead, inside))
        given = []
        for track, stride in sorted(found, key=lambda each: self._row_time(each[0], each[1].start)):
            number = self._number(track, stride)
            if number is not None and number > self._given[track]:
                given += self._missing(track, number - 1, self._latest_reason[track], now)
                given.append(stride._replace(number=number))
                self._given[track] = number
            self._latest_reason[track] = stride.left_out
        return given

    def overdue(self, now: float, ended: bool, waiting: set[str | None]) -> list[Given]:
        """Missing strides for a leg that is behind. The `waiting` sides have no marker yet."""
        latest, given = max(self._given.values()), []
        for track in self._tracks:
            behind = _OVERDUE + int(track.schedule.ahead / durations.SHORTEST_S)
            if track.side in waiting or track.is_holding:
                behind = _OVERDUE_IF_WAITING
            given += self._missing(track, latest if ended else latest - behind, "", now)
        return given

    def lost(self, now: float, n_samples: int, interval: float) -> list[Given]:
        """Missing strides for as long as samples come in which every leg is empty or frozen.

        A sensor that has died then shows in the verdict at once, and not only at the end.
        """
        track = max(self._tracks, key=lambda track: track.given_until)
        # Counting the samples keeps a jump of the clock from passing for strides.
        recorded_s = (n_samples - track.n_samples_at_good) * interval
        seconds = min(now - track.given_until, recorded_s) - _LOST_AFTER_S
        if not (seconds > 0 and track.is_lost(now)):
            return []
        first = self._row_time(track, track.given_until)
        done = max(int((self._times[-1] - first) / track.usual_s), 0) if self._times else 0
        given = []
        for time in first + track.usual_s * np.arange(done, seconds / track.usual_s):
            number = self._row(time, track.usual_s, may_add=True) or 0
            self._last_lost = number
            for each in self._tracks:
                missing = self._missing(each, number, "", now)
                given += [stride._replace(start=time) for stride in missing]
        return given

    def _number(self, track: LegTrack, stride: Given) -> int | None:
        """As in a file, the other leg's stride gets a row of its own only if it is a good one."""
        time, lead = self._row_time(track, stride.start), self._lead
        # The other leg's unfinished stretches, such as a stop, have rows before this one.
        for other in (other for other in self._tracks if other is not track):
            starts = other.open_starts if other is lead else other.open_starts[:1]
            for opened in (self._row_time(other, start) for start in starts):
                if opened < time + PARTNERS_WITHIN * track.usual_s * (other is lead):
                    self._row(opened, other.usual_s, may_add=True)
        needs_row = track is lead or not stride.left_out
        may_add = needs_row or not (lead.open_starts[-1:] > time).any()
        number, last = self._row(time, track.usual_s, may_add), self._given[track]
        was_given_as_lost = stride.left_out and last == self._last_lost
        if needs_row and last == self._last_row and number in (None, last):
            return None if was_given_as_lost else self._added(time)
        return number

    def _row_time(self, track: LegTrack, start: float) -> float:
        return start if track is self._lead else start - self._share * track.usual_s

    def _row(self, time: float, usual_s: float, may_add: bool) -> int | None:
        """The row that begins at about `time`, or a new one if that lies beyond the last."""
        after = bisect_left(self._times, time)
        near = range(max(after - 1, 0), min(after + 1, len(self._times)))
        distance, nearest = min(
            ((abs(self._times[i] - time), i) for i in near), default=(math.inf, 0)
        )
        if distance <= PARTNERS_WITHIN * usual_s:
            return self._first + nearest
        return self._added(time) if may_add and after == len(self._times) else None

    def _added(self, time: float) -> int:
        self._times.append(max([time, *self._times[-1:]]))
        if len(self._times) > 2 * _KEPT_ROWS:
            del self._times[:_KEPT_ROWS]
            self._first += _KEPT_ROWS
        return self._last_row

    def _missing(self, track: LegTrack, last: int, reason: str, now: float) -> list[Given]:
        """The leg's strides up to number `last` that have not been given yet, as missing."""
        numbers = range(self._given[track] + 1, last + 1)
        if not numbers:
            return []
        self._given[track], reason = last, reason or track.trouble(now)
        return [Given(number, track.side, math.nan, reason, []) for number in numbers]
