"""Keeps the labels of a selection, such as one side, as dimensions."""

import xarray as xr

from martiviz.strides.kinds import MOVEMENT, kind_of


def with_label_dimensions(data: xr.Dataset) -> xr.Dataset:
    """Undo `sel(side="left")` and its like, so that the label is not lost.

    Only movement has a side, and only angles have a joint and a system.
    """
    for dim in ("joint", "side", "system"):
        if dim in data.coords and dim not in data.dims:
            moving = [name for name in data if kind_of(data[name]) == MOVEMENT]
            names = [name for name in moving if dim == "side" or name == "angle"]
            label, data = [data[dim].item()], data.drop_vars(dim)
            data = data.assign({n: data[n].expand_dims({dim: label}, axis=-1) for n in names})
    return data
