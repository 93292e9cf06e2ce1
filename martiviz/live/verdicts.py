"""The verdicts on one recording: the chosen method's, `robust`'s, and the one to act on."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.analysis.core.methods import ACT_ON
from martiviz.analysis.core.whole_run import RunMonitor
from martiviz.analysis.results import Analysis
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import Verdict, verdict_of
from martiviz.errors import InputError
from martiviz.io.formats.live import Log
from martiviz.live.judging import Alarm, Judge, as_run_of
from martiviz.live.terms import Terms
from martiviz.strides.quality import Doubt, doubts

Event = dict[str, Any]

_DOUBTS_EVERY = 25  # strides between checks of the signal's quality, which read the whole run


class Episode(NamedTuple):
    """From an alarm of the verdict to act on, to the recovery if there has been one."""

    alarm_stride: int
    recovery_stride: int | None


class Verdicts:
    """Starts with the state that the log's strides lead to, which is all that resuming takes."""

    def __init__(self, log: Log, settings: Settings, baseline: xr.Dataset | None) -> None:
        self.log = log
        self.given = self._in_force = Terms(settings, baseline)
        """As the user gave them. Those in force lack what does not fit the variables so far."""
        self.judges: dict[str, Judge] = {}
        self.sentences = ("", "")
        """The alarm of `robust`, and what changed."""
        self._shown = dict.fromkeys([settings.method, "robust"])
        """The methods whose every alarm is told."""
        self._strictness = {method: method in self._shown for method in (*self._shown, ACT_ON)}
        """Each method that judges, and whether a baseline that is too short for it is an error."""
        self._turns: list[int] = []
        """The strides at which the verdict to act on alarmed and recovered, in turn."""
        self._answer: Verdict | None = None
        self._doubts: list[Doubt] = []
        self._doubts_due = 0
        self._judged: dict[str, int] = {}
        self.advance()

    @property
    def settings(self) -> Settings:
        return self._in_force.settings

    @property
    def baseline(self) -> xr.Dataset | None:
        return self._in_force.baseline

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        shown = (judge for method, judge in self.judges.items() if method in self._shown)
        return tuple(alarm for judge in shown for alarm in judge.alarms.values())

    @property
    def alarm_stride(self) -> int | None:
        alarm = self.judges["robust"].alarms.get(None) if self.judges else None
        return alarm.stride if alarm else None

    @property
    def episodes(self) -> tuple[Episode, ...]:
        return tuple(map(Episode, self._turns[::2], [*self._turns[1::2], None]))

    @property
    def stage(self) -> str:
        if self.judges:
            return self.judges["robust"].monitor.progress.stage
        return "warm-up" if self.settings.n_warmup else "reference"

    @property
    def progress(self) -> tuple[int, int]:
        if not self.judges:
            return 0, self.settings.n_warmup or self.settings.n_reference
        progress = self.judges["robust"].monitor.progress
        return progress.done, progress.needed

    @property
    def answer(self) -> Verdict | None:
        """The verdict to act on, worked out when it is first asked for after a stride."""
        if self._answer is None and self.judges:
            self._answer = self._qualified(self.judges[ACT_ON].verdict(self.log, self._doubted))
        return self._answer

    def _qualified(self, answer: Verdict) -> Verdict:
        """With a caveat for each thing that the user gave and that does not apply."""
        return replace(answer, caveats=(*answer.caveats, *self._in_force.set_aside))

    def _doubted(self) -> list[Doubt]:
        if self.log.n_strides >= self._doubts_due:
            self._doubts = doubts(self.log.to_run())
            self._doubts_due = self.log.n_strides + _DOUBTS_EVERY
        return self._doubts

    def end(self) -> None:
        """The last answer takes every stride into account."""
        self._answer, self._doubts_due = None, 0

    def seconds_at(self, stride: int) -> float:
        """The time of this stride, or else of the latest one before it that has a time."""
        times = self.log.times[:stride]
        known = np.flatnonzero(np.isfinite(times))
        return float(times[known[-1]]) if len(known) else math.nan

    def advance(self) -> list[Event]:
        """Judge what is new in the log, and give an event for each alarm and recovery."""
        if not self.log.n_strides or self.log.given == self._judged:
            return []
        if min(self.log.given.values()) != min(self._judged.values(), default=0):
            self._answer = None  # it waits for both legs
        self._judged = dict(self.log.given)
        events = []
        if not (self.judges and self.judges[ACT_ON].suits(self.log)):
            told = self._in_force.set_aside
            self._start_judges()
            news = (text for text in self._in_force.set_aside if text not in told)
            events += [{"event": "note", "text": text} for text in news]
        alarms = [alarm for each in self.judges.values() for alarm in each.advance(self.log)]
        events += [self._alarm_event(alarm) for alarm in alarms if alarm.method in self._shown]
        return events + self._turn_events()

    def _start_judges(self) -> None:
        """Judge the run from its start. Alarms that were already told stand."""
        assert self.log.channels and self.log.first_channels
        run, before, self._answer = as_run_of(self.log.channels), self.judges, None
        terms = self.given.among(run)
        try:
            judges = self._judges_on(terms)
        except InputError:
            # What misfits the very first stride is an error, as the run has hardly begun.
            if not self.log.follows_restart:
                self._check(self.given, as_run_of(self.log.first_channels))
            terms = terms.less_misfits(run, self._check)
            judges = self._judges_on(terms)
        self._in_force, self.judges = terms, judges
        for method, judge in before.items():
            self.judges[method].alarms = judge.alarms

    def _judges_on(self, terms: Terms) -> dict[str, Judge]:
        return {
            method: Judge(self.log, terms.settings.but(method=method), terms.baseline, strict)
            for method, strict in self._strictness.items()
        }

    def _check(self, terms: Terms, run: xr.Dataset) -> None:
        """Raise what the judges would, were they to judge this run on these terms."""
        settings, baseline, _ = terms.among(run)
        for method, strict in self._strictness.items():
            RunMonitor.of_run(run, settings.but(method=method), baseline, strict=strict)

    def _alarm_event(self, alarm: Alarm) -> Event:
        act = alarm.method == "robust" and alarm.channel is None
        event = {"event": "alarm", **alarm._asdict(), "time": self._time(alarm.stride), "act": act}
        if act:
            verdict = self._verdict_at("robust", alarm.stride)
            self.sentences = verdict.sentence, verdict.change
            event |= {"verdict": verdict.sentence, "change": verdict.change}
        return event

    def _turn_events(self) -> list[Event]:
        events = []
        for alarm in self.judges[ACT_ON].monitor.alarms:
            for turn, stride in ("changed", alarm.stride), ("recovered", alarm.recovery_stride):
                due = "recovered" if len(self._turns) % 2 else "changed"
                if turn == due and stride > max(self._turns, default=0):
                    self._turns.append(int(stride))
                    self._doubts_due = 0  # an alarm must not be shown with older doubts
                    events.append(self._turn_event(turn, int(stride)))
        return events

    def _turn_event(self, turn: str, stride: int) -> Event:
        answer = self._qualified(self._verdict_at(ACT_ON, stride))
        return {
            "event": turn,
            "method": ACT_ON,
            "stride": stride,
            "time": self._time(stride),
            "verdict": answer.sentence,
            "caveats": list(answer.caveats),
        }

    def _time(self, stride: int) -> float | None:
        return None if math.isnan(seconds := self.seconds_at(stride)) else seconds

    def _verdict_at(self, method: str, stride: int) -> Verdict:
        """From the strides up to this one, so that it does not depend on how they arrived."""
        run, settings = self.log.to_run(stride), self.settings.but(method=method)
        return verdict_of(Analysis.of(run, settings, self.baseline, need_verdict=False))
