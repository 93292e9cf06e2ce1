"""The verdicts on one recording: the chosen method's, and that of `robust`, which is acted on."""

import math
from typing import Any

import numpy as np

from martiviz.analysis.results import analyse_run
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import detail, verdict_of
from martiviz.io.formats.live import Log
from martiviz.live.judging import Alarm, Judge

ACT_ON = "robust"


class Verdicts:
    """Starts with the state that the log's strides lead to, which is all that resuming takes."""

    def __init__(self, log: Log, settings: Settings, baseline: Any) -> None:
        self.log, self.settings, self.baseline = log, settings, baseline
        self.judges: dict[str, Judge] = {}
        self.sentences = ("", "")
        """The alarm to act on, and what changed."""
        self._judged: dict[str, int] = {}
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
            return self.judges[ACT_ON].stage
        return "warm-up" if self.settings.n_warmup else "reference"

    @property
    def progress(self) -> tuple[int, int]:
        first = self.settings.n_warmup or self.settings.n_reference
        return self.judges[ACT_ON].progress if self.judges else (0, first)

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
        if not self.judges:
            self.judges = {
                method: Judge(self.log.channels, self.settings.but(method=method), self.baseline)
                for method in dict.fromkeys([self.settings.method, ACT_ON])
            }
        alarms = [alarm for each in self.judges.values() for alarm in each.advance(self.log)]
        return [self._facts(alarm) for alarm in alarms]

    def _facts(self, alarm: Alarm) -> dict[str, Any]:
        seconds = self.seconds_at(alarm.stride)
        act = alarm.method == ACT_ON and alarm.channel is None
        facts = alarm._asdict() | {"time": None if math.isnan(seconds) else seconds, "act": act}
        if act:
            self.sentences = self._explained(alarm.stride)
            facts |= dict(zip(("verdict", "change"), self.sentences, strict=True))
        return facts

    def _explained(self, stride: int) -> tuple[str, str]:
        settings = self.settings.but(method=ACT_ON)
        channels = analyse_run(self.log.to_run(stride), settings, self.baseline)
        verdict = verdict_of(channels, settings)
        leading = next((each for each in channels if each.name in verdict.drivers[:1]), None)
        change = detail(leading) if leading else ""
        if change and len(verdict.drivers) > 1:
            change = f"Strongest is {verdict.drivers[0]}. {change}"
        return verdict.sentence, change
