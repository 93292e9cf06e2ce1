"""Stacks channels into the variables of a dataset."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import xarray as xr

from martiviz.io import limits
from martiviz.io.names import Meaning
from martiviz.strides.conventions import JOINTS, SIDES, SYSTEMS
from martiviz.strides.kinds import MOVEMENT, quantity_named

_ORDER = {"joint": JOINTS, "side": SIDES, "system": SYSTEMS}
RESERVED = ("stride", "phase", "time", "start_time", "left_out", "borg", *_ORDER)

Channel = tuple[Meaning, np.ndarray]
Stacked = tuple[tuple[str, ...], np.ndarray, dict[str, str]]  # dimensions, values and attributes


def assemble(channels: Sequence[Channel], along: str) -> xr.Dataset:
    """One variable for each name, over `along`, the phase of curves and the labels it has."""
    return xr.Dataset(*stack(channels, along))


def stack(
    channels: Sequence[Channel], along: str
) -> tuple[dict[str, Stacked], dict[str, list[str]]]:
    """The variables and the labels of `assemble`, as plain arrays."""
    labels = {dim: _labels(dim, [meaning for meaning, _ in channels]) for dim in _ORDER}
    families = defaultdict(list)
    for meaning, values in channels:
        families[meaning.variable].append((meaning, values))
    variables = {}
    for name, members in families.items():
        first, example = members[0]
        dims = [dim for dim in _ORDER if getattr(first, dim)]
        sizes = [len(labels[dim]) for dim in dims]
        limits.check(example.size * int(np.prod(sizes)), limits.VALUES, "values")
        stacked = np.full((*sizes, *example.shape), np.nan)
        for meaning, values in members:
            stacked[tuple(labels[dim].index(getattr(meaning, dim)) for dim in dims)] = values
        # Samples stay channel by channel in memory, which is how they are cut.
        stacked = np.moveaxis(stacked, range(len(dims)), range(-len(dims), 0))
        attrs = {"units": first.units}
        if along == "stride":
            stacked = np.ascontiguousarray(stacked)
        elif name not in ("angle", "force", "contact"):
            attrs["kind"] = first.role if first.role in ("gyroscope", "acceleration") else "other"
        if first.is_beside or (first.kind == MOVEMENT and quantity_named(name, first.units)):
            attrs |= {"kind": first.kind, "quantity": first.quantity}
        variables[name] = ((along, "phase")[: example.ndim] + tuple(dims), stacked, attrs)
    return variables, {dim: found for dim, found in labels.items() if found}


def sided(values: dict[str, np.ndarray]) -> xr.DataArray:
    """Arrays over strides, one for each side, as one over stride and side."""
    sides = [side for side in SIDES if side in values]
    stacked = np.column_stack([values[side] for side in sides])
    return xr.DataArray(stacked, dims=("stride", "side"), coords={"side": sides})


def _labels(dim: str, meanings: list[Meaning]) -> list[str]:
    found = dict.fromkeys(getattr(meaning, dim) for meaning in meanings)
    usual = [label for label in _ORDER[dim] if label in found]
    return usual + [label for label in found if label and label not in usual]
