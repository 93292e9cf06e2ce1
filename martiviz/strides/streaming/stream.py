"""From samples to numbered, measured strides: when to choose, to look and to give."""

import math
from collections import Counter

from martiviz.strides.cutting import choose_legs, landmark_notes
from martiviz.strides.events.choosing import Choice, choose, landmark_markers
from martiviz.strides.events.durations import SHORTEST_S, LegStrides
from martiviz.strides.events.legs import Leg
from martiviz.strides.kinds import CONTEXT
from martiviz.strides.measuring import CONTEXT_HELD_S, Measure, carried_along, measure_context
from martiviz.strides.quality import RowMender
from martiviz.strides.quality.signals import Diagnosis, prepared
from martiviz.strides.signal.recording import Recording
from martiviz.strides.streaming.history import SampleBuffer, Samples
from martiviz.strides.streaming.numbering import Given, Numbering
from martiviz.strides.streaming.tracks import LegTrack

# So many seconds of strides tell steps from strides, and let every landmark show.
_ENOUGH_GAIT_S = 8.0
# Signals are compared over a time that holds those, and a slow stride or so at either end.
_CHOICE_WINDOW_S = 14.0
# A shorter spell of at least this many strides is taken just before it leaves that window.
_FEWEST_STRIDES = 4
# Comparing all signals costs as much as ten looks at one.
_CHOOSE_EVERY_S = 1.0
# The least time from one look to the next: a tenth of a running stride.
_TICK_S = 0.07
# A cubic needs this many samples.
_FEWEST_SAMPLES = 4


class Stream:
    """The samples so far, a track for each leg, and the numbering that joins the legs."""

    def __init__(self, form: Recording, n_phase: int, first_number: int) -> None:
        self.history, self.diagnosis = SampleBuffer(form), Diagnosis()
        self.mender = RowMender("signals")
        self.faults: Counter[str] = Counter()
        self.due = -math.inf
        """The time from which a sample calls for a look."""
        self._n_phase, self._first_number = n_phase, first_number
        self._has_plate = any(signal.kind == "force" for signal in form.signals)
        self.tracks = self._tracks_for([*form.sides] or [None])
        self._chosen_at = -math.inf
        self._waiting: set[str | None] = set()
        self.lead: LegTrack | None = None
        """The first leg that was cut, which carries the movement that has no side."""

    def _tracks_for(self, sides: list[str | None]) -> list[LegTrack]:
        tracks = [LegTrack(side, self._n_phase, self._has_plate) for side in sides]
        self._numbers = Numbering(tracks, self._first_number)
        return tracks

    def look(self, ended: bool = False) -> list[Given]:
        """The strides that the samples so far have finished, or at the end all that are left."""
        past = self.history.past
        if past.rows.shape[1] < _FEWEST_SAMPLES:
            return []
        now = float(past.rows[0, -1])
        self._choose(past, now, ended)
        found: list[tuple[LegTrack, Given]] = []
        due = [track for track in self.tracks if track.is_cut and (ended or now >= track.due)]
        if due:
            since = min(track.looked - track.schedule.window for track in due)
            recording = prepared(past.since(since), self.diagnosis)
            strides = {track: track.look(Leg(recording, track.side), ended) for track in due}
            if ended:
                self._close(strides, recording, past)
            for track, own in strides.items():
                found += [(track, each) for each in self._measured(track, own, past, recording)]
        self.due = max(now + _TICK_S, min(track.due for track in self.tracks))
        given = list(map(self._mended, self._numbers.place(found, now)))
        if due and not ended:
            given += self._numbers.lost(now, past.n_samples, recording.interval)
        given += self._numbers.overdue(now, ended, self._waiting)
        self.faults.update(each.left_out for each in given if each.left_out)
        return given

    def _choose(self, past: Samples, now: float, ended: bool) -> None:
        """Find a marker for each leg that has none, or whose own gave only a few strides."""
        unsettled = (track for track in self.tracks if not track.is_settled)
        idle = [track for track in unsettled if now - track.given_until > _ENOUGH_GAIT_S]
        begun = self.lead is not None
        if not idle:
            return
        if ended or now - self._chosen_at >= _CHOOSE_EVERY_S:
            self._chosen_at = now
            # Until there is gait, nothing that the signals seem to show is kept.
            self.diagnosis = self.diagnosis if begun else Diagnosis()
            recording = prepared(past.since(now - _CHOICE_WINDOW_S), self.diagnosis)
            if begun:
                legs = [Leg(recording, track.side) for track in idle]
                choices = {leg: choose(leg) for leg in legs}
            else:
                choices = choose_legs(recording)
            self._waiting = {leg.side for leg, choice in choices.items() if choice.has_strides}
            most = max(choice.strides.seconds_kept for choice in choices.values())
            leaving = any(_is_leaving(choice, now) for choice in choices.values())
            if most >= _ENOUGH_GAIT_S or leaving or (ended and most):
                if not begun:
                    self.tracks = self._tracks_for([leg.side for leg in choices])
                for leg, choice in choices.items():
                    if choice.strides.seconds_kept > most / 2:
                        self._adopt(choice, leg)
        self._choose_at_once(past, now)

    def _choose_at_once(self, past: Samples, now: float) -> None:
        """A leg's most direct signal needs no comparing: it is taken at its first stride.

        A plate does, since it may be under both feet.
        """
        uncut = [track for track in self.tracks if track.side and not track.is_cut]
        if self._has_plate or not uncut:
            return
        recording = prepared(past.since(now - uncut[0].schedule.window), self.diagnosis)
        for leg in (Leg(recording, track.side) for track in uncut):
            marker = next(landmark_markers(leg), None)
            if marker and (choice := Choice.of(marker, leg)).has_strides:
                self._adopt(choice, leg)

    def _adopt(self, choice: Choice, leg: Leg) -> None:
        track = next(track for track in self.tracks if track.side == leg.side)
        if track.is_cut:
            still_works = Choice.of(track.marker, leg).covers(choice.strides.seconds_kept)
            if still_works or choice.marker.word != track.marker.word:
                return
        self.lead = self.lead or track
        self.diagnosis.note(*landmark_notes({track.side: choice.marker}))
        track.adopt(choice, leg)
        self._waiting.discard(track.side)

    def _close(
        self, strides: dict[LegTrack, LegStrides], recording: Recording, past: Samples
    ) -> None:
        """Add what followed the last stride of all, as `cut_strides` does."""
        whole = {track: own for track in strides if (own := track.all_strides()).start.size}
        if whole:
            track = max(whole, key=lambda track: whole[track].end[-1])
            own, leg = whole[track], Leg(recording, track.side)
            n_since = past.n_samples - track.n_samples_at_good
            recorded_s = n_since * recording.interval + track.schedule.window
            unused_s = min(recording.time[-1] - own.end[-1], recorded_s)
            closed = leg.to_the_end(own, track.cuts.gaps, unused_s)
            strides[track] = closed.at(slice(own.start.size - strides[track].start.size, None))

    def _measured(
        self, track: LegTrack, strides: LegStrides, past: Samples, recording: Recording
    ) -> list[Given]:
        if not strides.start.size:
            return []
        own: list[Measure] = []
        strides = strides.blaming(track.faults)
        if strides.kept.any():
            track.n_samples_at_good = past.n_samples
            since = strides.start[strides.kept][0] - CONTEXT_HELD_S
            if since < recording.time[0]:
                recording = prepared(past.since(since), self.diagnosis)
            leg = Leg(recording, track.side)
            strides, own = track.measurer.measure(
                leg, track.marker, leg.trusted(strides), track.cuts.guessed
            )
            if track is self.lead:
                rest = carried_along(recording, leg)
                own += track.measurer.curves(Leg(recording, None), rest, strides)
            own += measure_context(recording, strides.start, strides.end)
        return [
            Given(0, track.side, strides.start[i], why, [Measure(s, v[[i]]) for s, v in own])
            for i, why in enumerate(strides.left_out.tolist())
        ]

    def _mended(self, stride: Given) -> Given:
        measures, place = [], f"stride {stride.number}"
        for signal, values in stride.measures:
            if signal.kind != CONTEXT and not stride.left_out:
                names = [signal.channel(at) for at in range(len(signal.places))]
                about = signal.name, signal.attrs.get("units", ""), "signals"
                flat = values.reshape(1, -1, len(names))
                mended = self.mender.mend_values(flat, names, about, lambda _: place)
                values = mended.reshape(values.shape)
            measures.append(Measure(signal, values))
        return stride._replace(measures=measures)


def _is_leaving(choice: Choice, now: float) -> bool:
    """Whether a spell of strides will have begun to leave the window by the next choice."""
    starts = choice.strides.start[choice.strides.kept]
    next_window = now + _CHOOSE_EVERY_S - _CHOICE_WINDOW_S
    return starts.size >= _FEWEST_STRIDES and starts[0] < next_window + SHORTEST_S
