"""Judges a recording as it grows, with the engine and so the numbers of `detect`."""

import math
from typing import Any, NamedTuple

import numpy as np

from martiviz.analysis.core.engine import Evidence
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.methods import joint_evidence, joint_total
from martiviz.analysis.detection import start_engine
from martiviz.analysis.results import suited
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.io.formats.live import Channels, Log, grown
from martiviz.strides.conventions import channel_name

STAGES = ("warm-up", "reference", "calibration", "monitoring")


class Alarm(NamedTuple):
    method: str
    channel: str | None
    """None for the verdict on the whole run."""
    stride: int


class _Variable:
    """The engine of one variable, and what it has given for each stride and channel."""

    def __init__(self, name: str, channels: Channels, settings: Settings, baseline: Any) -> None:
        example = channels.labelled(name, np.empty((0, channels.width)))
        # A stride's legs are fed apart, so the engine cannot count the warm-up itself.
        settings = suited(settings, example).but(n_warmup=0)
        layout = Layout.of(example, settings)
        rested = None if baseline is None else baseline.get(name)
        self.name, self.has_baseline = name, rested is not None
        self.engine = start_engine(settings, layout, rested)[0]
        self.leg_at = channels.leg_of([str(dim) for dim in layout.dims])
        pooled = dict(enumerate(f"{how} over {dim}" for dim, how in settings.pool))
        self.names = [
            channel_name(
                name,
                {dim: layout.labels[dim][i] for dim, i in zip(layout.dims, index, strict=True)}
                | pooled,
            )
            for index in np.ndindex(layout.shape)
        ]
        self.series = np.empty((0, len(Evidence._fields), len(self.names)))
        self.has_strides = np.zeros(len(self.names), bool)

    def feed(self, values: np.ndarray, first: int, legs: list[int]) -> None:
        """Take the strides from index `first` on, in which other legs than `legs` are NaN."""
        shaped = values.reshape(len(values), *self.engine.layout.stride_shape)
        trace = self.engine.feed(shaped, first + 1 + np.arange(len(values)))
        own, stop = np.isin(self.leg_at, legs), first + len(values)
        self.series = grown(self.series, stop)
        self.series[first:stop, :, own] = np.transpose(trace, (2, 0, 1))[..., own]
        self.has_strides |= ~np.isnan(trace.score).all(axis=1)
        if not self.has_baseline:
            self.has_strides |= self.engine.n_reference_strides > 0


class Judge:
    """One method's verdicts: on each channel as its leg's stride ends, and on the whole run.

    To an engine the other leg is then missing, which leaves its channels as they were.
    """

    def __init__(self, channels: Channels, settings: Settings, baseline: Any = None) -> None:
        names = [name for name in channels.variables if name != "start_time"]
        for dim, _ in settings.pool:
            if dim not in channels.coords or dim == "phase":
                raise InputError(f"The source has no {dim} to pool over. Drop it from pool.")
        if baseline is not None and not set(names) & set(baseline):
            raise InputError(
                f"The baseline has none of {', '.join(names)}. Record it with the same sensors."
            )
        self.settings, self._channels = settings, channels
        self.variables = [_Variable(name, channels, settings, baseline) for name in names]
        self.alarms: dict[str | None, Alarm] = {}
        self.n_judged = 0
        """Strides that every leg has finished."""
        self._fed = [0] * len(channels.legs)

    @property
    def stage(self) -> str:
        if self.n_judged < self.settings.n_warmup:
            return STAGES[0]
        return max((each.engine.stage for each in self.variables), key=STAGES.index)

    @property
    def progress(self) -> tuple[int, int]:
        """The strides that this stage has had, and those it needs; 0 needed in monitoring."""
        engines, settings = [each.engine for each in self.variables], self.settings
        return {
            "warm-up": (self.n_judged, settings.n_warmup),
            "reference": (
                max(int(e.n_reference_strides.max()) for e in engines),
                settings.n_reference,
            ),
            "calibration": (
                max(int(e.n_calibrated.max()) for e in engines),
                settings.n_calibration,
            ),
            "monitoring": (max(int(e.t.max()) for e in engines), 0),
        }[self.stage]

    def advance(self, log: Log) -> list[Alarm]:
        """Judge what is new in the log, and give the alarms that it raises."""
        given = list(log.given.values())
        targets = [min(given)] * len(given) if self.settings.pool else given
        spans = list(zip(self._fed, targets, strict=True))
        for first, stop in dict.fromkeys(span for span in spans if span[1] > span[0]):
            legs = [leg for leg, span in enumerate(spans) if span == (first, stop)]
            rows = np.where(np.isin(self._channels.leg_at, legs), log.rows[first:stop], np.nan)
            rows[: max(self.settings.n_warmup - first, 0)] = np.nan
            for variable in self.variables:
                variable.feed(self._channels.values(variable.name, rows), first, legs)
        self._fed = targets
        strides: dict[str | None, float] = {
            name: stride
            for variable in self.variables
            for name, stride in zip(variable.names, variable.engine.alarm_stride, strict=True)
        }
        strides[None] = self._judge_run(min(targets))
        new = {
            name: Alarm(self.settings.method, name, int(stride))
            for name, stride in strides.items()
            if name not in self.alarms and not math.isnan(stride)
        }
        self.alarms |= new
        return sorted(new.values(), key=lambda alarm: alarm.stride)

    def _judge_run(self, stop: int) -> float:
        """The first of the new strides at which the whole run is in alarm, or NaN."""
        first, self.n_judged = self.n_judged, stop
        series = np.concatenate(
            [v.series[first:stop, :, v.has_strides] for v in self.variables], axis=2
        )
        if not series.size:
            return math.nan
        trace = Evidence(*np.ascontiguousarray(series.transpose(1, 2, 0)))
        evidence = joint_evidence(self.settings, trace.martingale, trace.t.astype(np.int64))
        total = joint_total(self.settings, evidence)
        return first + 1 + int(np.argmax(total > 1)) if (total > 1).any() else math.nan
