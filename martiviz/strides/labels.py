"""Keeps the labels of a selection, such as one side, as dimensions."""

import xarray as xr


def with_label_dimensions(data: xr.Dataset) -> xr.Dataset:
    """Undo `sel(side="left")` and its like, so that the label is not lost."""
    for dim in ("joint", "side", "system"):
        if dim in data.coords and dim not in data.dims:
            names = [n for n in data if (n != "borg" if dim == "side" else n == "angle")]
            label, data = [data[dim].item()], data.drop_vars(dim)
            data = data.assign({n: data[n].expand_dims({dim: label}, axis=-1) for n in names})
    return data
