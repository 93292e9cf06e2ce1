"""Which channels a recording holds, and a stride as one row of them."""

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.formats.live import Channels, Record
from martiviz.strides.conventions import phase_grid, stride_word
from martiviz.strides.kinds import MOVEMENT, find, kind_of, quantity_of, usual_kind

# A recording keeps these in records or fields of their own.
_KEPT_APART = ("stride", "time", "borg")


def first_record(stride: xr.Dataset) -> Record:
    """The record that names the movement in a recording's first stride."""
    specs = {name: _spec(stride, name) for name in _numeric(stride)}
    specs = {name: spec for name, spec in specs.items() if spec and _is_movement(spec)}
    if not specs.keys() - {"start_time"}:
        raise InputError(
            "The source gave a stride with nothing to monitor. Give it a numeric variable of the "
            "movement; speed, heart rate and their like are not monitored."
        )
    return _record("channels", specs, {}, stride, stride_word(stride))


def wider_record(stride: xr.Dataset, channels: Channels) -> Record | None:
    """The record that adds the variables and labels that only this stride has, if it has any."""
    specs = dict(channels.variables)
    for name in _numeric(stride):
        if name in specs and _is_movement(specs[name]):
            continue
        spec = _spec(stride, name)
        if name in specs:
            # What was context for want of any variation may prove to be movement.
            if spec and _is_movement(spec) and not specs[name]["quantity"]:
                specs[name] = {key: specs[name][key] for key in ("dims", "units")}
        elif spec and _has_begun(stride, name, spec):
            specs[name] = spec
    record = _record("more channels", specs, channels.coords, stride, channels.word)
    return None if (specs, record["coords"]) == (channels.variables, channels.coords) else record


def movement_in(channels: Channels) -> list[str]:
    specs = channels.variables.items()
    return [name for name, spec in specs if _is_movement(spec) and name != "start_time"]


def as_row(stride: xr.Dataset, channels: Channels) -> np.ndarray | None:
    """The stride as one row of numbers, or None if it has other labels or units."""
    if any(
        dim in stride.dims and _labels(stride, dim) != own for dim, own in channels.coords.items()
    ):
        return None
    parts = []
    for name, spec in channels.variables.items():
        found = stride.variables.get(name)
        if found is None:
            parts.append(np.full(channels.shape(name), np.nan).ravel())
            continue
        same_units = str(found.attrs.get("units", spec["units"])) == spec["units"]
        if set(found.dims) != set(spec["dims"]) or found.dtype.kind not in "fiu" or not same_units:
            return None
        parts.append(found.transpose(*spec["dims"]).values.ravel().astype(float))
    return np.concatenate(parts)


def _numeric(stride: xr.Dataset) -> list[str]:
    """The names of what may be recorded as channels: angles first, and start times last."""
    names = [
        str(name)
        for name, variable in stride.variables.items()
        if variable.dtype.kind in "fiu" and name not in (*_KEPT_APART, *variable.dims)
    ]
    return sorted(names, key=lambda name: (name != "angle", name == "start_time"))


def _has_begun(stride: xr.Dataset, name: str, spec: Record) -> bool:
    """Whether a variable has a value. On a treadmill, a watch's speed stays 0 beside a pod's."""
    values = stride.variables[name].values
    if spec.get("quantity") == "speed" and not values.any():
        best = find(stride, "speed")
        return best is None or not (best.values > 0).any()
    return bool(np.isfinite(values).any())


def _spec(stride: xr.Dataset, name: str) -> Record | None:
    """A variable's dimensions, units and kind. None for a coordinate that measures nothing."""
    variable = stride[name]
    kind, quantity = kind_of(variable), quantity_of(variable)
    if kind == MOVEMENT and name in stride.coords and name != "start_time":
        return None
    spec = {
        "dims": sorted(map(str, variable.dims), key=lambda dim: dim != "phase"),
        "units": str(variable.attrs.get("units", "")),
    }
    is_plain = kind == usual_kind(quantity) == MOVEMENT
    return spec if is_plain else spec | {"kind": kind, "quantity": quantity}


def _is_movement(spec: Record) -> bool:
    return bool(spec.get("kind", MOVEMENT) == MOVEMENT)


def _record(
    kind: str, specs: Record, known: dict[str, list[object]], stride: xr.Dataset, word: str
) -> Record:
    coords = dict(known)
    for dim in dict.fromkeys(dim for spec in specs.values() for dim in spec["dims"]):
        labels = _labels(stride, dim) if dim in stride.dims else []
        if dim not in known or (dim != "phase" and set(labels) > set(known[dim])):
            coords[dim] = labels
    return {"kind": kind, "variables": specs, "coords": coords, "stride_word": word}


def _labels(stride: xr.Dataset, dim: str) -> list[object]:
    if dim == "phase" and dim not in stride.coords:
        return list(phase_grid(stride.sizes[dim]).values.tolist())
    return list(stride.get_index(dim).tolist())
