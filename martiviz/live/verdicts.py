"""The verdicts on one recording: the chosen method's, and that of `robust`, which is acted on."""

import math
from typing import Any

import numpy as np

from martiviz.analysis.results import Analysis
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import Verdict, verdict_of, without_alarm
from martiviz.io.formats.live import Channels, Log
from martiviz.live.judging import Alarm, Judge

ACT_ON = "robust"


class Verdicts:
    """Starts with the state that the log's strides lead to, which is all that resuming takes."""

    def __init__(self, log: Log, settings: Settings, baseline: Any) -> None:
        self.log, self.settings, self.baseline = log, settings, baseline
        self.judges: dict[str, Judge] = {}
        self.sentences = ("", "")
        """The alarm to act on, and what changed."""
        self._answer: Verdict | None = None
        self._judged: dict[str, int] = {}
        self._channels: Channels | None = None
        self.advance()

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(alarm for each in self.judges.values() for alarm in each.alarms.values())

    @property
    def alarm_stride(self) -> int | None:
        alarm = self.judges[ACT_ON].alarms.get(None) if self.judges else None
        return alarm.stride if alarm else None

    @property
    def stage(self) -> str:
        if self.judges:
            return self.judges[ACT_ON].monitor.progress.stage
        return "warm-up" if self.settings.n_warmup else "reference"

    @property
    def progress(self) -> tuple[int, int]:
        if not self.judges:
            return 0, self.settings.n_warmup or self.settings.n_reference
        progress = self.judges[ACT_ON].monitor.progress
        return progress.done, progress.needed

    @property
    def answer(self) -> Verdict | None:
        if self._answer is None and self.judges:
            judge = self.judges[ACT_ON]
            self._answer = without_alarm(judge.monitor, judge.coverage(self.log))
        return self._answer

    def seconds_at(self, stride: int) -> float:
        """The time of this stride, or else of the latest one before it that has a time."""
        times = self.log.times[:stride]
        known = np.flatnonzero(np.isfinite(times))
        return float(times[known[-1]]) if len(known) else math.nan

    def advance(self) -> list[dict[str, Any]]:
        """Judge what is new in the log, and give the facts of each alarm that it raises."""
        if self.log.channels is None or self.log.given == self._judged:
            return []
        self._judged = dict(self.log.given)
        self._answer = self._answer if self.alarm_stride else None
        if self._channels is not self.log.channels:
            # More channels have turned up. The run is judged afresh, and alarms already told stand.
            self._channels, before = self.log.channels, self.judges
            self.judges = {
                method: Judge(self.log.channels, self.settings.but(method=method), self.baseline)
                for method in dict.fromkeys([self.settings.method, ACT_ON])
            }
            for method, judge in before.items():
                self.judges[method].alarms = judge.alarms
        alarms = [alarm for each in self.judges.values() for alarm in each.advance(self.log)]
        return [self._facts(alarm) for alarm in alarms]

    def _facts(self, alarm: Alarm) -> dict[str, Any]:
        seconds = self.seconds_at(alarm.stride)
        act = alarm.method == ACT_ON and alarm.channel is None
        facts = alarm._asdict() | {"time": None if math.isnan(seconds) else seconds, "act": act}
        if act:
            self._answer = self._verdict_at(alarm.stride)
            self.sentences = self._answer.sentence, self._answer.change
            facts |= dict(zip(("verdict", "change"), self.sentences, strict=True))
        return facts

    def _verdict_at(self, stride: int) -> Verdict:
        """From the strides up to this one, so that it does not depend on how they arrived."""
        settings = self.settings.but(method=ACT_ON)
        return verdict_of(Analysis.of(self.log.to_run(stride), settings, self.baseline))
