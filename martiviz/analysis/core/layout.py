"""How users' arrays map to the plain ones that the analysis works on, and back."""

import itertools
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.scores import SCORES, default_score
from martiviz.analysis.settings import DEFAULTS, Settings
from martiviz.errors import InputError
from martiviz.strides.conventions import channel_name, phase_grid, stride_word

Strides: TypeAlias = xr.DataArray | pd.Series | pd.DataFrame | np.ndarray | Sequence[float]
"""One variable: a value or a curve for each stride."""
Run: TypeAlias = xr.Dataset | Strides
"""A whole run, or one variable that stands for it."""


def as_strides(data: Any) -> xr.DataArray:
    """Whatever `detect` accepts, as numbers over a numbered `stride` dimension."""
    if isinstance(data, xr.Dataset):
        raise InputError(
            "This is a whole run. Give one of its variables, such as run.angle, or use summary."
        )
    if isinstance(data, str | os.PathLike):
        raise InputError("This is a file's name, not its data. Open it with read first.")
    if isinstance(data, pd.DataFrame):
        data = _one_variable(data)
    if not isinstance(data, xr.DataArray):
        values = numbers(data)
        if values.ndim not in (1, 2):
            raise InputError(
                f"The array has {values.ndim} dimensions. Give one value per stride, a "
                "stride-by-phase matrix, or a DataArray with a stride dimension."
            )
        name = data.name if isinstance(data, pd.Series) else None
        data = xr.DataArray(values, dims=("stride", "phase")[: values.ndim], name=name)
    if "stride" not in data.dims:
        raise InputError(
            f"The data has the dimensions {', '.join(map(str, data.dims)) or 'none'}, but no "
            "stride. Rename the one that counts strides: data.rename(old_name='stride')."
        )
    if data.dtype.kind not in "fiu":
        data = data.copy(data=numbers(data.values))
    if "stride" not in data.coords:
        data = data.assign_coords(stride=np.arange(1, data.sizes["stride"] + 1))
    if "phase" in data.dims and "phase" not in data.coords:
        data = data.assign_coords(phase=phase_grid(data.sizes["phase"]))
    order = data.indexes["stride"]
    if order.dtype.kind not in "fiu" or not (order.is_monotonic_increasing and order.is_unique):
        raise InputError(
            "The stride coordinate must be rising numbers. Sort by it, or drop it to count from 1."
        )
    return data


def variable_of(run: xr.Dataset, name: str) -> xr.DataArray:
    """One variable of a run, which says what a stride is even if only the run did."""
    data = as_strides(run[name])
    inherits = "stride_word" in run.attrs and "stride_word" not in data.attrs
    return data.assign_attrs(stride_word=stride_word(run)) if inherits else data


def _one_variable(table: pd.DataFrame) -> pd.DataFrame | pd.Series:
    """A lone column, or columns that are numbered as the points of a curve are."""
    if table.shape[1] == 1:
        return table.iloc[:, 0]
    names = table.columns.astype(str)
    if names.str.replace(r"\d+(\.\d+)?", "", regex=True).nunique() > 1:
        raise InputError(
            f"The table's columns ({', '.join(names[:3])}, ...) are not the points of one curve. "
            "Give one column, or table.rename_axis('stride').to_xarray() to summary."
        )
    return table


def numbers(data: Any) -> np.ndarray:
    try:
        if isinstance(data, np.ma.MaskedArray):
            return np.ma.filled(data.astype(float), np.nan)
        return np.asarray(data, float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The data is not all numbers ({error}). Use NaN for a missing value."
        ) from None


def selection(data: xr.DataArray | xr.Dataset) -> dict[Hashable, Any]:
    """The labels that `sel` has left behind as single values."""
    coords = data.coords.variables
    chosen = (dim for dim in ("joint", "side", "system") if dim in coords)
    return {dim: coords[dim].values.item() for dim in chosen if not coords[dim].dims}


def pooled_name(variable: str, labels: Mapping[Hashable, Any], pooled: Mapping[str, str]) -> str:
    """A channel's name, such as "knee (imu, max over side)"."""
    steps: dict[Hashable, str] = dict(enumerate(f"{how} over {dim}" for dim, how in pooled.items()))
    return channel_name(variable, {**labels, **steps})


def suited(settings: Settings, data: xr.DataArray) -> Settings:
    """The settings for one variable of a run: pooling, margins and score apply where they can."""
    own = settings.but(
        pool=[(dim, how) for dim, how in settings.pool if dim in data.dims],
        margin=settings.margin and settings.margin.among([str(data.name)]),
    )
    if settings.score == "auto" or SCORES[settings.score].suits("phase" in data.dims):
        return own
    return own.but(score="auto", n_reference=settings.n_reference or DEFAULTS["n_reference"])


@dataclass(frozen=True)
class Layout:
    """The shape and labels of one variable's strides, under given settings."""

    name: str
    attrs: dict[Hashable, Any]
    phase: np.ndarray | None
    """In % of the stride. None for one number per stride."""
    labels: dict[Hashable, pd.Index]
    """Of each channel dimension, before pooling."""
    selected: dict[Hashable, Any]
    """The joint, side or system that the variable was narrowed to."""
    pooled: dict[str, str]
    score: str
    word: str
    """What one position is: a "stride", a "step" or a "record"."""

    @classmethod
    def of(cls, data: xr.DataArray, settings: Settings) -> "Layout":
        name = "value" if data.name is None else str(data.name)
        labels = {dim: data.get_index(dim) for dim in data.dims if dim not in ("stride", "phase")}
        n_phase = data.sizes.get("phase")
        if 0 in (n_phase, *map(len, labels.values())):
            raise InputError(f"{name} is empty: it has no channels. Check what was selected.")
        for dim, _ in settings.pool:
            if dim not in labels:
                raise InputError(
                    f"{name} has no {dim} to pool over. "
                    + (f"Choose from {', '.join(map(str, labels))}." if labels else "Drop pool.")
                )
        is_curve = n_phase is not None
        score = default_score(is_curve) if settings.score == "auto" else settings.score
        if not SCORES[score].suits(is_curve):
            fitting = ", ".join(each for each, spec in SCORES.items() if spec.suits(is_curve))
            kind = "curves" if is_curve else "one number per stride"
            raise InputError(
                f"The score {score!r} does not suit {name}, which holds {kind}. "
                f"Choose one of {fitting}."
            )
        phase = data.get_index("phase").to_numpy() if is_curve else None
        pooled, word = dict(settings.pool), stride_word(data)
        return cls(name, dict(data.attrs), phase, labels, selection(data), pooled, score, word)

    @property
    def n_phase(self) -> int | None:
        return None if self.phase is None else len(self.phase)

    @property
    def units(self) -> str:
        return str(self.attrs.get("units", ""))

    @cached_property
    def stride_dims(self) -> tuple[Hashable, ...]:
        return (*(["phase"] if self.n_phase else []), *self.labels)

    @cached_property
    def stride_shape(self) -> tuple[int, ...]:
        return (self.n_phase or 1, *map(len, self.labels.values()))

    @cached_property
    def dims(self) -> tuple[Hashable, ...]:
        """The channel dimensions that remain after pooling."""
        return tuple(dim for dim in self.labels if dim not in self.pooled)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(self.labels[dim]) for dim in self.dims)

    @property
    def n_channels(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def channel_labels(self) -> list[dict[Hashable, Any]]:
        each = itertools.product(*(self._label_lists[dim] for dim in self.dims))
        return [self.selected | dict(zip(self.dims, own, strict=True)) for own in each]

    @cached_property
    def channel_names(self) -> list[str]:
        return [pooled_name(self.name, labels, self.pooled) for labels in self.channel_labels]

    def largest_member(self, per_member: np.ndarray) -> np.ndarray:
        """From a value for each channel before pooling, along the first axis, to one after it."""
        if not self.pooled:
            return per_member
        rest, axes = per_member.shape[1:], tuple(map(list(self.labels).index, self.pooled))
        return per_member.reshape(self.stride_shape[1:] + rest).max(axis=axes).reshape(-1, *rest)

    @cached_property
    def template(self) -> xr.DataArray:
        """One value per channel, labelled."""
        coords = {dim: self.labels[dim] for dim in self.dims}
        return xr.DataArray(np.zeros(self.shape), coords, self.dims)

    def values(self, data: xr.DataArray) -> np.ndarray:
        """A view of the data over stride, phase and the channel dimensions."""
        values = data.variable.transpose("stride", *self.stride_dims).values
        return values if self.n_phase else values[:, None]

    def match(self, data: xr.DataArray, what: str) -> xr.DataArray:
        """`data` with this layout's channels, in their order. `what` names it in errors."""
        for dim, labels in self.labels.items():
            if dim not in data.dims or not labels.isin(data.get_index(dim)).all():
                raise InputError(
                    f"{what} lacks some of the {dim} labels {', '.join(map(str, labels))} that "
                    f"{self.name} has. Give both the same channels."
                )
            if not labels.equals(data.get_index(dim)):
                data = data.isel({dim: data.get_index(dim).get_indexer(labels)})
        extra = set(data.dims) - {"stride", "phase", *self.labels}
        if extra or data.sizes.get("phase") != self.n_phase:
            raise InputError(
                f"{what} has the shape {dict(data.sizes)}, which does not fit {self.name} with "
                f"{self.n_phase or 'no'} phase points. Give both the same channels and points."
            )
        return data

    @cached_property
    def _label_lists(self) -> dict[Hashable, list[Any]]:
        return {dim: labels.tolist() for dim, labels in self.labels.items()}

    def members(self, channel: int) -> Iterator[tuple[tuple[int, ...], dict[Hashable, Any]]]:
        """The index and the labels of each channel that is pooled into this one."""
        kept = dict(zip(self.dims, np.unravel_index(channel, self.shape), strict=True))
        for pooled in np.ndindex(*(len(self.labels[dim]) for dim in self.pooled)):
            index = kept | dict(zip(self.pooled, pooled, strict=True))
            labels = {dim: self._label_lists[dim][index[dim]] for dim in self.labels}
            yield tuple(int(index[dim]) for dim in self.labels), labels
