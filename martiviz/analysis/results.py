"""The results for every variable of a run, channel by channel."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.layout import as_strides
from martiviz.analysis.core.scores import SCORES
from martiviz.analysis.detection import analyse
from martiviz.analysis.settings import DEFAULTS, Settings
from martiviz.errors import InputError
from martiviz.strides.conventions import channel_name, monitored_variables


@dataclass(frozen=True)
class Channel:
    """One channel of one variable's result. `channel["score"]` gives plain numpy values."""

    variable: str
    labels: dict[Hashable, Any]
    result: xr.Dataset
    index: tuple[int, ...]

    @cached_property
    def name(self) -> str:
        pooled = [f"{how} over {dim}" for dim, how in self.settings.pool]
        return channel_name(self.variable, {**self.labels, **dict(enumerate(pooled))})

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
    selected = {
        dim: result[dim].item()
        for dim in ("joint", "side", "system")
        if dim in result.coords and not result[dim].dims
    }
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


def suited(settings: Settings, data: xr.DataArray) -> Settings:
    """The settings for one variable of a run: pooling and score apply where they can."""
    pool = [(dim, how) for dim, how in settings.pool if dim in data.dims]
    if settings.score == "auto" or SCORES[settings.score].suits("phase" in data.dims):
        return settings.but(pool=pool)
    n_reference = settings.n_reference or DEFAULTS["n_reference"]
    return settings.but(pool=pool, score="auto", n_reference=n_reference)


def analyse_run(
    run: Any, settings: Settings, baseline: Any = None, *, need_verdict: bool = True
) -> list[Channel]:
    """Every channel of every variable."""
    run = as_run(run)
    names = monitored_variables(run)
    if not names:
        raise InputError(
            "The run has nothing to monitor. It needs a numeric variable with a stride dimension."
        )
    for dim, _ in settings.pool:
        if dim not in run.dims or dim in ("stride", "phase"):
            raise InputError(f"The run has no {dim} to pool over. Drop it from pool.")
    if isinstance(baseline, xr.Dataset):  # variables that it lacks train on the run itself
        if not set(names) & set(baseline):
            raise InputError(
                f"The baseline has none of {', '.join(names)}. Record it with the same sensors."
            )
        baselines = {name: baseline.get(name) for name in names}
    else:
        baselines = dict.fromkeys(names, baseline)
    channels = [
        channel
        for name in names
        for channel in split_channels(
            analyse(as_strides(run[name]), suited(settings, run[name]), baselines[name])
        )
    ]
    if need_verdict and not any(channel["n_monitored"] for channel in channels):
        fullest = max(channels, key=lambda channel: channel["n_strides"])
        raise InputError(f"No channel gets a verdict. {fullest.name}: {fullest['reason']}")
    return channels
