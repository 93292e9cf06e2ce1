"""Feeds a growing recording to the whole-run monitor, so that live has the numbers of `detect`."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import Context, ContextColumns
from martiviz.analysis.core.engine import Evidence
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.core.whole_run import RunMonitor, VariableMonitor
from martiviz.analysis.explain.coverage import coverage_of
from martiviz.analysis.relevant.story import Story
from martiviz.analysis.settings import Settings
from martiviz.analysis.verdicts import Verdict, verdict_from
from martiviz.io.formats.live import Channels, Log
from martiviz.strides.events.durations import BREAKS
from martiviz.strides.quality import Doubt


class Alarm(NamedTuple):
    method: str
    channel: str | None
    """None for the verdict on the whole run."""
    stride: int


class Judge:
    """One method's verdicts: on each channel as its leg's stride ends, and on the whole run.

    Each leg has engines of its own, unless the method needs both legs of a stride at once.
    """

    def __init__(
        self, log: Log, settings: Settings, baseline: xr.Dataset | None, strict: bool
    ) -> None:
        assert log.channels is not None
        self._channels, self._method = log.channels, settings.method
        self._by_leg = not (settings.pool or METHODS[settings.method].uses_context)
        example = as_run_of(log.channels)
        self.monitor = RunMonitor.of_run(
            example, settings, baseline, by_leg=self._by_leg, strict=strict
        )
        self._columns = _columns_of(log)
        self.alarms: dict[str | None, Alarm] = {}
        self.n_judged = 0
        """Strides that every leg has finished."""
        self._fed = [0] * len(self.monitor.parts)
        self._waiting: list[list[Evidence]] = [[] for _ in self.monitor.parts]
        self._paused: list[bool] = []
        self._use = [np.empty((len(self.monitor.counted), 0), np.int8)]

    def suits(self, log: Log) -> bool:
        """False once more channels have turned up, or a better one of two speeds.

        The speeds are compared each time that the run has doubled in length.
        """
        doubled = log.n_strides.bit_length() > max(self._fed).bit_length()
        return self._channels is log.channels and not (
            doubled and _columns_of(log).names != self._columns.names
        )

    def advance(self, log: Log) -> list[Alarm]:
        """Judge what is new in the log, and give the alarms that it raises."""
        context = cache(lambda first, stop: self._context(log, slice(first, stop)))
        for index, part in enumerate(self.monitor.parts):
            span = slice(self._fed[index], self._finished(part, log))
            if span.stop > span.start:
                values = self._values(part, log.rows[span])
                evidence = part.feed(values, _numbers(span), context(span.start, span.stop))
                self._waiting[index].append(evidence)
                self._fed[index] = span.stop
        self._weigh(log, slice(self.n_judged, min(self._fed)))

        alarms = np.concatenate([part.alarm_stride for part in self.monitor.parts]).tolist()
        names = [*self.monitor.channel_names, None]
        new = {
            name: Alarm(self._method, name, int(stride))
            for name, stride in zip(names, [*alarms, self.monitor.alarm_stride], strict=True)
            if name not in self.alarms and not math.isnan(stride)
        }
        self.alarms |= new
        return sorted(new.values(), key=lambda alarm: alarm.stride)

    def verdict(self, log: Log, doubted: Callable[[], list[Doubt]]) -> Verdict:
        """On the strides so far, from what the monitor holds and with no new analysis."""
        span, self._use = slice(0, self.n_judged), [np.hstack(self._use)]
        strides, clock = _numbers(span), log.clock(self.n_judged)
        context = self._context(log, span)._replace(time=clock)
        self._paused += [
            any(log.reasons.get((number, leg)) in BREAKS for leg in self._channels.legs)
            for number in strides[len(self._paused) :].tolist()
        ]
        paused = np.array(self._paused, bool)
        coverage = coverage_of(self.monitor, self._use[0], strides, context, paused, doubted)
        story = Story(self.monitor, strides, context) if self._method == "relevant" else None
        verdict = verdict_from(self.monitor, coverage, story, doubted)
        if not self.monitor.alarm:
            return verdict
        # A stride that came without a time has one only now that later strides have come.
        return replace(verdict, alarm_time=float(clock[int(verdict.alarm_stride) - 1]))

    def _weigh(self, log: Log, span: slice) -> None:
        """Judge the whole run at the strides that the last leg has now finished."""
        if n := span.stop - span.start:
            waiting = [Evidence.joined(each) for each in self._waiting]
            ready = [e if e.t.shape[1] == n else e.at(slice(n)) for e in waiting]
            self._waiting = [[e.at(slice(n, None))] if e.t.shape[1] > n else [] for e in waiting]
            self.monitor.weigh(ready, _numbers(span), log.times[span])
            self._use.append(np.concatenate([each.use for each in ready]))
            self.n_judged = span.stop

    def _finished(self, part: VariableMonitor, log: Log) -> int:
        if not self._by_leg:
            return min(log.given.values())
        return log.given[part.layout.labels.get("side", self._channels.legs)[0]]

    def _values(self, part: VariableMonitor, rows: np.ndarray) -> np.ndarray:
        layout = part.layout
        values = self._channels.values(layout.name, rows)
        if self._by_leg and "side" in layout.labels:
            leg = self._channels.legs.index(layout.labels["side"][0])
            values = values.take([leg], axis=1 + layout.stride_dims.index("side"))
        return values.reshape(len(values), *layout.stride_shape)

    def _context(self, log: Log, span: slice) -> Context:
        channels, rows = self._channels, log.rows[span]
        variables = {
            name: xr.Variable(("stride", *own["dims"]), channels.values(name, rows))
            for name, own in channels.variables.items()
            if name in self._columns.names
        }
        return self._columns.read(variables, len(rows))._replace(time=log.times[span].copy())


def _columns_of(log: Log) -> ContextColumns:
    assert log.channels is not None
    return ContextColumns(as_run_of(log.channels, log.rows[: log.n_strides]))


def as_run_of(channels: Channels, rows: np.ndarray | None = None) -> xr.Dataset:
    """Just the variables, with their labels and units. Without `rows`, it has no strides."""
    rows = np.empty((0, channels.width)) if rows is None else rows
    names = [name for name in channels.variables if name != "start_time"]
    variables = (channels.labelled(name, rows) for name in names)
    return xr.Dataset({v.name: v.assign_attrs(stride_word=channels.word) for v in variables})


def _numbers(span: slice) -> np.ndarray:
    return np.arange(span.start + 1, span.stop + 1)
