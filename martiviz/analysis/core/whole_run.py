"""The monitor of a whole run: an engine for each variable, and one alarm for them all.

`detect`, `verdict` and their kin feed it a finished run, `Monitor` and live a stride at a time.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import Context, context_of
from martiviz.analysis.core.engine import STAGES, Evidence, Explanation, Past, Progress, Use
from martiviz.analysis.core.layout import Layout, Run, as_strides, pooled_name, suited, variable_of
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.core.thresholds import ThresholdTable
from martiviz.analysis.explain import wording
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.stats.arrays import Bools, Floats, Ints
from martiviz.strides.conventions import monitored_variables, stride_word

Baseline: TypeAlias = xr.Dataset | xr.DataArray | np.ndarray | None
"""An earlier, rested run, or one variable of it."""


class RunAlarm(NamedTuple):
    """The alarm that holds δ over all channels together."""

    stride: float
    time: float
    drivers: tuple[int, ...]
    """The channels in alarm by themselves there, strongest first; else just the strongest."""
    recovery_stride: float = np.nan
    """Where the movement was back to rested, under a method that can tell."""


class VariableMonitor:
    """The engine of one variable (or of one leg of it), and each channel's first alarm."""

    def __init__(self, data: xr.DataArray, settings: Settings, baseline: Baseline = None) -> None:
        """`data` gives only the layout, so needs no strides."""
        self.settings, self.layout = settings, Layout.of(data, settings)
        self.engine = METHODS[settings.method].engine(settings, self.layout)
        self.alarm_stride = np.full(self.layout.n_channels, np.nan)
        self.recorded: Bools = np.zeros(self.layout.n_channels, bool)
        """Which channels have had any value. The others only fill the grid of labels."""
        self._all_recorded = False
        self.unlike_baseline = False
        """Whether one of the run and its baseline is a watch's, which then trains nothing."""
        self.rested = None if baseline is None else self._train(baseline)

    def feed(self, values: np.ndarray, strides: np.ndarray, context: Context) -> Evidence:
        evidence = self.engine.feed(values, strides, context)
        if not self._all_recorded:
            self._note_recorded(values, evidence)
        self.note_alarms(evidence, strides)
        return evidence

    def note_alarms(self, evidence: Evidence, strides: np.ndarray) -> None:
        crossed = evidence.martingale > evidence.threshold
        if crossed.any():  # a new array, since states that were handed out share the old one
            new = crossed.any(axis=-1) & np.isnan(self.alarm_stride)
            self.alarm_stride = np.where(new, strides[crossed.argmax(axis=-1)], self.alarm_stride)

    def explain(self, channel: int, past: Past) -> Explanation:
        """What the channel's first alarm is about, if it has one."""
        if np.isnan(self.alarm_stride[channel]):
            return Explanation()
        alarm = int(np.searchsorted(past.strides, self.alarm_stride[channel]))
        return self.engine.explain(channel, alarm, past)

    def _note_recorded(self, values: np.ndarray, evidence: Evidence) -> None:
        self.recorded |= (evidence.use > Use.MISSING).any(axis=1)
        if not self.recorded.all():  # only then is it worth a pass over the values
            self.recorded |= self.layout.largest_member(np.isfinite(values).any((0, 1)).ravel())
        self._all_recorded = bool(self.recorded.all())

    def _train(self, baseline: Run) -> np.ndarray:
        layout = self.layout
        given = variable_of(baseline, layout.name) if isinstance(baseline, xr.Dataset) else baseline
        rested = layout.match(as_strides(given), "The baseline")
        units = {str(each["units"]) for each in (layout.attrs, rested.attrs) if each.get("units")}
        if len(units) > 1:
            raise InputError(
                f"{layout.name} and its baseline differ in units ({' and '.join(sorted(units))}). "
                "Convert one of them."
            )
        values, watches = layout.values(rested), [layout.word, stride_word(rested)].count("record")
        if isinstance(given, xr.DataArray) and METHODS[self.settings.method].uses_context:
            self.unlike_baseline = watches == 1
            values = np.full(values.shape, np.nan) if self.unlike_baseline else values
        context = context_of(baseline if isinstance(baseline, xr.Dataset) else rested)
        return values[: self.engine.train(values, context)]


class RunMonitor:
    """Holds δ over the channels of all its parts.

    A channel has a share of δ from its first usable stride on. So an empty one has none, and no
    stride's verdict depends on a later stride.

    A method that can tell a recovery gives a series `changed`. The run has recovered once its
    alarm no longer holds and no channel is changed, and it can then alarm again.
    """

    def __init__(self, parts: Sequence[VariableMonitor], settings: Settings) -> None:
        self.parts, self.settings = list(parts), settings
        self.counted: Bools = np.zeros(sum(part.layout.n_channels for part in parts), bool)
        """Which channels share δ."""
        self.alarms: list[RunAlarm] = []
        """Each but the last has been recovered from."""
        self._method, self._all_counted = METHODS[settings.method], False
        self._tables: dict[int, ThresholdTable] = {}

    @classmethod
    def of_variable(
        cls, data: xr.DataArray, settings: Settings, baseline: Baseline = None
    ) -> "RunMonitor":
        """For one variable, which the settings must suit."""
        name = "value" if data.name is None else str(data.name)
        if settings.margin:
            settings.margin.check_covers(name)
        part = VariableMonitor(data, settings, _baselines([name], baseline)[name])
        _check_trained([part])
        return cls([part], settings)

    @classmethod
    def of_run(
        cls,
        run: xr.Dataset,
        settings: Settings,
        baseline: Baseline = None,
        *,
        by_leg: bool = False,
        strict: bool = True,
    ) -> "RunMonitor":
        """For a run's movement. With `by_leg`, each side is a part that can be fed on its own.

        If not `strict`, a baseline that is too short is no error, and gives no verdict.
        """
        names = monitored_variables(run)
        if not names:
            raise InputError(
                "The run has nothing to monitor. It needs a numeric variable with a stride "
                "dimension that is movement. To monitor speed, heart rate or their like, set its "
                'kind to "movement" (--kind COLUMN=movement).'
            )
        for dim, _ in settings.pool:
            if dim not in run.dims or dim in ("stride", "phase"):
                raise InputError(f"The run has no {dim} to pool over. Drop it from pool.")
        if settings.margin:
            settings.margin.check_names(names)
        baselines = _baselines(names, baseline)
        parts = [
            VariableMonitor(part, suited(settings, part), baselines[name])
            for name in names
            for part in (_legs if by_leg else _whole)(variable_of(run, name))
        ]
        if strict:
            _check_trained(parts)
        return cls(parts, settings)

    @property
    def channel_names(self) -> list[str]:
        return [name for part in self.parts for name in part.layout.channel_names]

    @property
    def spoken_names(self) -> list[str]:
        """The channels as they stand in a sentence: "left leg acceleration (x axis)"."""
        return [
            pooled_name(wording.plain_name(layout.name, {}), labels, layout.pooled)
            for layout in (part.layout for part in self.parts)
            for labels in layout.channel_labels
        ]

    @property
    def recorded(self) -> Bools:
        return np.concatenate([part.recorded for part in self.parts])

    @property
    def alarm(self) -> RunAlarm | None:
        """The first."""
        return self.alarms[0] if self.alarms else None

    @property
    def in_alarm(self) -> bool:
        return bool(self.alarms) and math.isnan(self.alarms[-1].recovery_stride)

    @property
    def alarm_stride(self) -> float:
        return self.alarm.stride if self.alarm else np.nan

    @property
    def progress(self) -> Progress:
        """Of the part that is furthest."""
        each = (part.engine.progress for part in self.parts)
        return max(each, key=lambda progress: (STAGES.index(progress.stage), progress.done))

    def feed(
        self, values: Iterable[np.ndarray], strides: np.ndarray, context: Context
    ) -> list[Evidence]:
        """Take the next strides of every part."""
        evidence = [
            part.feed(own, strides, context) for part, own in zip(self.parts, values, strict=True)
        ]
        self.weigh(evidence, strides, context.time)
        return evidence

    def weigh(self, evidence: Sequence[Evidence], strides: np.ndarray, time: Floats) -> None:
        """Judge the whole run at the next strides, which every part has been fed."""
        spans = None if self._all_counted else self._count(evidence)
        recovers = "changed" in evidence[0].series
        if self.alarms and not recovers:
            return
        t, martingale = (
            _stacked([e.t for e in evidence]),
            _stacked([e.martingale for e in evidence]),
        )
        if spans is None:
            shares = self._shares(martingale, t)
        else:
            shares = np.zeros(t.shape)
            for span, rows in spans:
                shares[rows, span] = self._shares(martingale[rows, span], t[rows, span])
        crossed = (np.add if self._method.bets else np.maximum).reduce(shares) > 1
        if not (self.in_alarm or crossed.any()):
            return
        rested = np.zeros_like(crossed)
        if recovers:
            rested = ~crossed & ~_stacked([e.series["changed"] for e in evidence]).any(axis=0)
        at = 0
        while (turns := (rested if self.in_alarm else crossed)[at:]).any():
            at += int(turns.argmax())
            if self.in_alarm:
                self.alarms[-1] = self.alarms[-1]._replace(recovery_stride=float(strides[at]))
                continue
            ranked = np.argsort(-shares[:, at], kind="stable")
            alone = martingale[:, at] > _stacked([e.threshold[:, at] for e in evidence])
            drivers = ranked[alone[ranked]].tolist() or ranked[:1].tolist()
            self.alarms.append(RunAlarm(float(strides[at]), float(time[at]), tuple(drivers)))

    def _count(self, evidence: Sequence[Evidence]) -> list[tuple[slice, slice | Bools]] | None:
        """Split the strides wherever a channel joins, and say which channels count in each span.

        None if all of them count throughout.
        """
        n_strides = evidence[0].t.shape[1]
        usable = _stacked([each.use for each in evidence]) > Use.MISSING
        joins_at = np.where(usable.any(axis=1), usable.argmax(axis=1), n_strides)
        joins_at[self.counted] = 0
        self.counted = joins_at < n_strides
        self._all_counted = bool(self.counted.all())
        if self._all_counted and not joins_at.any():
            return None
        edges = sorted({*joins_at.tolist(), n_strides})
        return [
            (slice(first, stop), slice(None) if joins_at.max() <= first else joins_at <= first)
            for first, stop in pairwise(edges)
        ]

    def _shares(self, martingale: Floats, t: Ints) -> Floats:
        """Each channel's part in the whole run's alarm, which comes when their total passes 1.

        Betting martingales are averaged, so the total is the sum. Counting ones each get an
        equal share of δ, so it is the largest.
        """
        if self._method.bets:
            return np.where(t > 0, martingale, 1.0) * (self.settings.delta / len(t))
        if len(t) not in self._tables:
            self._tables[len(t)] = ThresholdTable(self._method.threshold, self.settings, len(t))
        shares = self._tables[len(t)].at(t)
        np.divide(martingale, shares, out=shares)
        shares[t == 0] = 0
        return shares


def _stacked(arrays: list[np.ndarray]) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _whole(data: xr.DataArray) -> list[xr.DataArray]:
    return [data]


def _legs(data: xr.DataArray) -> list[xr.DataArray]:
    return [data.isel(side=[leg]) for leg in range(data.sizes.get("side", 0))] or [data]


def _baselines(names: list[str], baseline: Baseline) -> dict[str, Baseline]:
    """What trains each variable. One that the baseline lacks trains on the run itself."""
    if baseline is None or (len(names) == 1 and not isinstance(baseline, xr.Dataset)):
        return dict.fromkeys(names, baseline)
    held = list(baseline) if isinstance(baseline, xr.Dataset) else [getattr(baseline, "name", None)]
    if held == [None]:
        raise InputError(
            f"The baseline has no name, so it could be any of {', '.join(names)}. Give the whole "
            "rested run, or a variable of it."
        )
    if not set(names) & set(held):
        lacking = f"no {names[0]}" if len(names) == 1 else f"none of {', '.join(names)}"
        raise InputError(
            f"The baseline has {lacking}. Record it with the same sensors, or pass the variable "
            "of the baseline that matches."
        )
    return {name: baseline if name in held else None for name in names}


def _check_trained(parts: Sequence[VariableMonitor]) -> None:
    """A baseline must be enough for some channel of each variable that it has."""
    trained = {part.layout.name for part in parts if part.engine.progress.stage == "monitoring"}
    for part in parts:
        if part.unlike_baseline:
            raise InputError(
                "One of the run and its baseline is a watch's, whose records are smoothed and "
                "cannot be compared with strides. Use a baseline from the same device."
            )
        if part.rested is not None and part.layout.name not in trained:
            raise InputError(
                f"The baseline has too few {part.layout.word}s of {part.layout.name}. "
                + wording.to_train(part.settings, part.layout.word)
            )
