"""The clock and the conditions that travel with each stride, in standard units."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Floats
from martiviz.strides.kinds import CONDITIONS, find, kind_of, quantity_of, usual_kind

_MILE_M, _FOOT_M = 1609.344, 0.3048
_METRES = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "mi": _MILE_M, "ft": _FOOT_M}
# What one of each unit is in standard units. No units, or unknown ones, count as the usual, "".
_FACTORS: dict[str, dict[str, float]] = {
    "time": {"": 1.0, "s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0},
    "speed": {"": 1.0, "mph": _MILE_M / 3600, "m/min": 1 / 60}
    | dict.fromkeys(("kn", "knots"), 1852 / 3600)
    | dict.fromkeys(("km/h", "km/hr", "kph", "kmh"), 1 / 3.6)
    | {f"{length}/s": metres for length, metres in _METRES.items() if length},
    "pace": {"": 0.06, "min/km": 0.06, "min/mi": 60 / _MILE_M, "s/km": 1e-3, "s/m": 1.0},
    "grade": {"": 0.01, "%": 0.01, "1": 1.0, "rad": 1.0}
    | dict.fromkeys(("deg", "°", "degrees"), np.pi / 180),
    "altitude": _METRES,
    "distance": _METRES,
    "baseline_run": {"": 1.0},
}
_STEPS = {"spm": 1.0, "steps/min": 1.0, "rpm": 2.0, "strides/min": 2.0}
_ANGLES = ("rad", "deg", "°", "degrees")


class Context(NamedTuple):
    """One value for each stride, or NaN where it is unknown."""

    time: Floats
    """Into the run, in s."""
    speed: Floats
    """In m/s."""
    grade: Floats
    """Rise over run."""
    altitude: Floats
    """In m."""
    distance: Floats
    """In m."""
    cadence: Floats
    """In steps a minute, from a whole run only. It tells a walk where there is no speed."""
    baseline_run: Floats
    """In a baseline made from several runs, which of them a stride is from."""

    @classmethod
    def unknown(cls, n_strides: int) -> "Context":
        return cls(*np.full((len(cls._fields), n_strides), np.nan))

    def at(self, strides: slice | np.ndarray) -> "Context":
        """Of some of the strides, picked by position."""
        return Context(*(series[strides] for series in self))

    @property
    def has_clock(self) -> bool:
        """Whether the times are enough to say how far into the run a stride is."""
        known = self.time[np.isfinite(self.time)]
        return len(known) > 1 and bool(known[-1] > known[0])


class _Column(NamedTuple):
    """A variable that gives one field of the context."""

    name: Hashable
    field: int
    factor: float
    then: Callable[[Floats], Floats] | None


class ContextColumns:
    """Which variables hold the context. Found once, they can be read from stride after stride."""

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        columns: dict[str, _Column] = {}
        names = [name for name in variables_of(data) if name not in data.dims and name != "time"]
        present = {"time", *(quantity_of(data[name]) for name in names)}
        for quantity, factors in _FACTORS.items():
            found = _holder(data, quantity) if quantity in present else None
            units = "" if found is None else str(found.attrs.get("units", "")).strip().lower()
            if found is None:
                continue
            factor = factors.get(units, factors[""])
            field = "speed" if quantity == "pace" else quantity
            then = _speed_at if quantity == "pace" else np.tan if units in _ANGLES else None
            column = _Column(found.name, Context._fields.index(field), factor, then)
            columns.setdefault(field, column)
        if isinstance(data, xr.Dataset) and "cadence" in data.data_vars:
            units = str(data.variables["cadence"].attrs.get("units", ""))
            if units in _STEPS:
                field_at = Context._fields.index("cadence")
                columns["cadence"] = _Column("cadence", field_at, _STEPS[units], None)
        self._columns = list(columns.values())

    @property
    def names(self) -> list[Hashable]:
        return [column.name for column in self._columns]

    def read(self, variables: Mapping[Any, xr.Variable], n_strides: int) -> Context:
        """A variable that is absent is unknown, and one for each leg is averaged."""
        table = np.empty((len(Context._fields), n_strides))
        table.fill(np.nan)
        for name, field, factor, then in self._columns:
            if (variable := variables.get(name)) is not None:
                values = factor * _per_stride(variable)
                table[field] = values if then is None else then(values)
        table[np.isinf(table)] = np.nan
        return Context._make(table)


def context_of(data: xr.Dataset | xr.DataArray) -> Context:
    """The context of a run, of one of its variables, or of a single stride of either."""
    return ContextColumns(data).read(variables_of(data), data.sizes.get("stride", 1))


def variables_of(data: xr.Dataset | xr.DataArray) -> Mapping[Hashable, xr.Variable]:
    return data.variables if isinstance(data, xr.Dataset) else data.coords.variables


def _holder(data: xr.Dataset | xr.DataArray, quantity: str) -> xr.DataArray | None:
    if quantity == "time":
        time = data.coords.get("time")
        per_stride = ("stride",) if "stride" in data.dims else ()
        usable = time is not None and time.dims == per_stride and time.dtype.kind in "fiu"
        return time if usable else None
    found = find(data, quantity)
    if found is None or found.name in data.dims:
        return None
    # A speed that the user moved to the context is drawn, but not adjusted for.
    moved = usual_kind(quantity) == CONDITIONS != kind_of(found)
    return None if moved else found


def _per_stride(variable: xr.Variable) -> Floats:
    if variable.dims in ((), ("stride",)):
        return variable.values
    return variable.mean([dim for dim in variable.dims if dim != "stride"], skipna=True).values


def _speed_at(seconds_per_metre: Floats) -> Floats:
    """Watches write a pace of 0 while the runner stands."""
    with np.errstate(divide="ignore"):
        return np.where(seconds_per_metre == 0, 0.0, 1 / np.asarray(seconds_per_metre))
