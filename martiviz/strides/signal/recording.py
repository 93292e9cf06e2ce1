"""Signals as plain arrays, so that a stream can look at its last seconds many times a second."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import channel_name
from martiviz.strides.kinds import CONTEXT, MOVEMENT, kind_of
from martiviz.strides.labels import with_label_dimensions
from martiviz.strides.signal.sampling import Spans, sample_interval

INERTIAL = ("gyroscope", "acceleration")


@dataclass(frozen=True)
class Signal:
    """One variable on one side, or with `side` None a variable that has no side."""

    name: str
    side: str | None
    kind: str
    """One of "angle", "force", "contact", "gyroscope", "acceleration", "other", "context"."""
    labels: dict[str, list[Any]] = field(default_factory=dict)
    """Its other dimensions, such as `joint`."""
    attrs: dict[str, Any] = field(default_factory=dict)
    series: tuple[Floats, ...] = ()
    """The samples of each combination of labels, with the last dimension changing fastest."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels.values()))

    @property
    def places(self) -> list[dict[Hashable, Any]]:
        """The labels of each series."""
        return [
            dict(zip(self.labels, each, strict=True)) for each in product(*self.labels.values())
        ]

    def positions_of(self, joint: str) -> list[int]:
        """Which series hold this joint's angle."""
        places = self.places if self.kind == "angle" else []
        return [i for i, place in enumerate(places) if place.get("joint") == joint]

    def channel(self, position: int) -> str:
        """The name of one series, such as "left knee (imu)"."""
        side: dict[Hashable, Any] = {"side": self.side} if self.side else {}
        return channel_name(self.name, {**side, **self.places[position]})

    def holding(self, series: list[Floats]) -> "Signal":
        return Signal(self.name, self.side, self.kind, self.labels, self.attrs, tuple(series))


class Fault(NamedTuple):
    """Stretches in which a side's signals, or with `side` None any, are not to be trusted."""

    side: str | None
    reason: str
    spans: Spans


@dataclass
class Recording:
    """Signals on one clock in seconds."""

    time: Floats
    signals: list[Signal]
    events: dict[str, Floats]
    """Times under names such as `foot_strikes_left`."""
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def of(cls, data: xr.Dataset) -> "Recording":
        """The numeric variables over `time`, with the left side before the right."""
        usable = [key for key, v in data.items() if "time" in v.dims and v.dtype.kind in "fiub"]
        signals = [
            signal
            for variable in with_label_dimensions(data[usable]).values()
            for signal in _by_side(variable)
        ]
        events = {
            key: np.unique(np.array(times, float))
            for key, times in data.attrs.items()
            if key.startswith(("foot_strikes_", "foot_offs_")) and np.size(times)
        }
        time = data["time"].values.astype(float) if "time" in data.dims else np.empty(0)
        return cls(time, signals, events)

    @cached_property
    def interval(self) -> float:
        return sample_interval(self.time)

    @property
    def sides(self) -> list[str]:
        """The sides that have movement or else events, left first."""
        moving = [each.side for each in self.signals if each.side and each.kind != CONTEXT]
        struck = [key.rpartition("_")[2] for key in self.events if "strikes" in key]
        return sorted(dict.fromkeys(moving or struck), key=lambda side: side != "left")


def finite(values: np.ndarray) -> Floats:
    """The values as floats, with an infinite one missing."""
    values = np.asarray(values, float)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def _by_side(variable: xr.DataArray) -> list[Signal]:
    name = str(variable.name)
    if name in ("angle", "force", "contact"):
        kind = name
    elif variable.attrs.get("kind") in INERTIAL:
        kind = variable.attrs["kind"]
    else:
        kind = "other" if kind_of(variable) == MOVEMENT else CONTEXT
    dims = [str(dim) for dim in variable.dims if dim not in ("time", "side")]
    labels = {dim: variable[dim].values.tolist() for dim in dims}
    variable = variable.copy(deep=False, data=finite(variable.values))
    if "side" in variable.dims:
        sides = map(str, variable["side"].values)
        parts = dict(zip(sides, variable.transpose("side", *dims, "time").values, strict=True))
    else:
        parts = {"": variable.transpose(*dims, "time").values}
    return [
        Signal(name, side or None, kind, labels, variable.attrs).holding(
            [values[index] for index in np.ndindex(values.shape[:-1])]
        )
        for side, values in parts.items()
    ]
