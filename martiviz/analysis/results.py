"""The results for every variable of a run, channel by channel."""

import json
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import Context, context_of
from martiviz.analysis.core.engine import Explanation, Past
from martiviz.analysis.core.layout import as_strides, pooled_name, selection, variable_of
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.core.whole_run import Baseline, RunMonitor, VariableMonitor
from martiviz.analysis.explain import wording
from martiviz.analysis.relevant.story import Story
from martiviz.analysis.reuse import Fed, reused
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.stats.arrays import Bools, Floats


@dataclass(frozen=True)
class Channel:
    """One channel of one variable's result. `channel["score"]` gives plain numpy values."""

    variable: str
    labels: dict[Hashable, Any]
    result: xr.Dataset
    index: tuple[int, ...]
    use: np.ndarray | None = None
    """What became of each stride. Only the channels of an `Analysis` have it."""

    @cached_property
    def name(self) -> str:
        return pooled_name(self.variable, self.labels, json.loads(self.result.attrs["pool"]))

    @cached_property
    def settings(self) -> Settings:
        return Settings.from_attrs(self.result.attrs)

    @property
    def strides(self) -> np.ndarray:
        return self.result.variables["stride"].values

    def __getitem__(self, name: str) -> Any:
        values: Any = self.result.variables[name].values
        return values[(..., *self.index)][()]


def split_channels(result: xr.Dataset) -> Iterator[Channel]:
    template = result["alarm_stride"]
    selected = selection(result)
    names = [template.get_index(dim).tolist() for dim in template.dims]
    for index in np.ndindex(template.shape):
        labels = {dim: each[i] for dim, each, i in zip(template.dims, names, index, strict=True)}
        yield Channel(result.attrs["variable"], selected | labels, result, index)


def as_run(run: Any) -> xr.Dataset:
    """A run as it is; a single variable or array as a run that holds only that."""
    if isinstance(run, xr.Dataset):
        if {"martingale", "threshold", "alarm_stride"} <= set(run):
            raise InputError(
                "This is a result of detect, not a run. Give the run itself, with the settings."
            )
        return run
    data = as_strides(run)
    kept = {name: data.attrs[name] for name in ("simulated", "stride_word") if name in data.attrs}
    return data.to_dataset(name="value" if data.name is None else data.name).assign_attrs(kept)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A finished run, the monitor that has judged it, and each channel that it recorded."""

    run: xr.Dataset
    context: Context
    monitor: RunMonitor
    channels: list[Channel]
    fed: list[Fed]
    """Each of the monitor's parts."""

    @classmethod
    def of(
        cls,
        run: Any,
        settings: Settings,
        baseline: Baseline = None,
        *,
        need_verdict: bool = True,
        like: "Analysis | None" = None,
    ) -> "Analysis":
        """`like`, of the same run and baseline, spares whatever work still holds."""
        run = as_run(run)
        parts = RunMonitor.of_run(run, settings, baseline, strict=need_verdict).parts
        context = context_of(run)
        variables = [variable_of(run, part.layout.name) for part in parts]
        fed = [
            (like and reused(like.fed[place], part.settings)) or feed(part, data, context)
            for place, (part, data) in enumerate(zip(parts, variables, strict=True))
        ]
        monitor = RunMonitor([each.part for each in fed], settings)
        results = results_of(monitor, fed, variables)
        fed = [each._replace(result=result) for each, result in zip(fed, results, strict=True)]
        use = (own for each in fed for own in each.past.evidence.use)
        split = (channel for result in results for channel in split_channels(result))
        channels = [replace(channel, use=own) for channel, own in zip(split, use, strict=True)]
        channels = list(compress(channels, monitor.recorded)) or channels
        if need_verdict and not any(channel["n_monitored"] for channel in channels):
            fullest = max(channels, key=lambda channel: channel["n_strides"])
            name = wording.capitalised(
                monitor.spoken_names[monitor.channel_names.index(fullest.name)]
            )
            raise InputError(f"No channel gets a verdict. {name}: {fullest['reason']}")
        return cls(run, context, monitor, channels, fed)

    @property
    def use(self) -> np.ndarray:
        """What became of each stride, over the monitor's channels and stride."""
        return np.concatenate([each.past.evidence.use for each in self.fed])

    @cached_property
    def story(self) -> Story:
        """For the method `relevant` only."""
        return Story(self.monitor, self.channels[0].strides, self.context)


def analyse_run(
    run: Any, settings: Settings, baseline: Baseline = None, *, need_verdict: bool = True
) -> list[Channel]:
    """Every channel of every variable."""
    return Analysis.of(run, settings, baseline, need_verdict=need_verdict).channels


def feed(part: VariableMonitor, data: xr.DataArray, context: Context) -> Fed:
    """Feed a new monitor the whole of its variable."""
    values, strides = part.layout.values(data), data["stride"].values
    if not len(strides):
        name = part.layout.name
        raise InputError(f"{name} is empty: it has no strides. Check what was selected.")
    evidence = part.feed(values, strides, context)
    return Fed(part, Past(values, strides, context, evidence, part.rested))


def results_of(
    monitor: RunMonitor, fed: Sequence[Fed], variables: Sequence[xr.DataArray]
) -> list[xr.Dataset]:
    """Judge the whole run, once each part has been fed, and give the result of each."""
    first = fed[0].past
    monitor.weigh([each.past.evidence for each in fed], first.strides, first.context.time)
    return [
        _result(part, data, past, monitor.alarm_stride)
        if made is None
        else made.assign(run_alarm_stride=monitor.alarm_stride)
        for (part, past, made), data in zip(fed, variables, strict=True)
    ]


def _result(part: VariableMonitor, data: xr.DataArray, past: Past, run_alarm: float) -> xr.Dataset:
    layout = part.layout
    described = {"t": {"long_name": "monitored strides so far"}, **part.engine.series_attrs}
    variables = {
        name: xr.Variable(
            ("stride", *layout.dims),
            np.moveaxis(series.reshape(*layout.shape, -1), -1, 0),
            described.get(name),
        )
        for name, series in _series(part.settings, past).items()
    }
    facts = _facts(part, past)
    variables |= {
        name: xr.Variable(layout.dims, each.reshape(layout.shape)) for name, each in facts.items()
    }
    attrs = part.settings.attrs() | {"variable": layout.name, "units": layout.units}
    attrs |= {name: data.attrs[name] for name in ("simulated", "stride_word") if name in data.attrs}
    attrs["baseline"] = int(part.rested is not None)
    if "false_alarm_probability" in facts:
        attrs["false_alarm_probability"] = float(facts["false_alarm_probability"].max())
    kept = {"stride", *layout.dims}
    coords = {
        name: coord
        for name, coord in data.coords.variables.items()
        if kept.issuperset(coord.dims) and name not in variables
    }
    return xr.Dataset({**variables, "run_alarm_stride": run_alarm}, coords, attrs)


def _series(settings: Settings, past: Past) -> dict[str, np.ndarray]:
    """Over channel and stride."""
    evidence = past.evidence
    series = {name: getattr(evidence, name) for name in ("score", "martingale", "threshold", "t")}
    if lower := METHODS[settings.method].lower:
        table = lower(settings, np.arange(evidence.t[:, -1].max() + 1))
        table[0] = np.nan
        series["lower_threshold"] = table[evidence.t]
    return series | dict(evidence.series)


def _facts(part: VariableMonitor, past: Past) -> dict[str, np.ndarray]:
    """One value per channel."""

    def first(mask: Bools) -> Floats:
        return np.where(mask.any(axis=-1), past.strides[mask.argmax(axis=-1)], np.nan)

    alarmed = ~np.isnan(part.alarm_stride)
    alarm_at = np.where(alarmed, np.searchsorted(past.strides, part.alarm_stride), 0)
    explained = [part.explain(channel, past) for channel in range(len(alarmed))]
    return {
        "alarm_stride": part.alarm_stride,
        "alarm_time": np.where(alarmed, past.context.time[alarm_at], np.nan),
        **part.engine.facts(),
        "first_scored_stride": first(~np.isnan(past.evidence.score)),
        "first_monitored_stride": first(past.evidence.t > 0),
        "reason": np.array(part.engine.reasons()),
        **Explanation.columns(explained),
    }
