"""NetCDF, the format that holds a run, or any other dataset, whole."""

import json
import re
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.formats.damage import check_version, damaged_on
from martiviz.io.options import Options
from martiviz.io.table import shown

FORMAT_VERSION = 1

_VERSION = "martiviz_format_version"
_NAMES = "martiviz_names"
_ATTRS = "martiviz_attrs"
_DTYPE = "martiviz_dtype"
_SAFE_NAME = re.compile(r"(?!martiviz_)[A-Za-z][A-Za-z0-9_]{0,99}")
# NetCDF, HDF5 or xarray would act on these attributes instead of keeping them.
_RESERVED = re.compile(
    r"coordinates|scale_factor|add_offset|missing_value|dtype|calendar|bounds|grid_mapping"
    r"|CLASS|NAME|DIMENSION_\w+|REFERENCE_LIST"
)


def write(dataset: xr.Dataset, path: Path) -> None:
    """Names and attributes that NetCDF cannot hold are kept beside it as JSON."""
    if stacked := [n for n, index in dataset.indexes.items() if isinstance(index, pd.MultiIndex)]:
        raise InputError(f"its dimension {shown(stacked[0])} is stacked. Unstack it first.")
    unsafe = [n for n in {**dataset.sizes, **dataset.variables} if not _SAFE_NAME.fullmatch(str(n))]
    names = {name: f"martiviz_{number}" for number, name in enumerate(unsafe)}
    attrs = {**_packed(dataset.attrs), _VERSION: FORMAT_VERSION}
    if names:
        attrs[_NAMES] = json.dumps({safe: name for name, safe in names.items()})
    stored = _converted(dataset, names, _as_stored, attrs)
    try:
        stored.to_netcdf(path, engine="h5netcdf")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"NetCDF cannot hold one of its variables ({error}). Make each all numbers or all text."
        ) from error


def load(path: Path, options: Options) -> xr.Dataset:
    from martiviz.io.formats import hdf5

    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    if not classic:
        with hdf5.opened(path, "NetCDF") as container:
            hdf5.checked_arrays(container)
    engine = "scipy" if classic else "h5netcdf"
    with xr.open_dataset(path, engine=engine) as stored:
        version = stored.attrs.get(_VERSION)
        check_version(version or 0, FORMAT_VERSION)
        if version is None and "stride" not in stored.dims:
            raise InputError(
                "it is NetCDF, but has no dimension called stride. Save runs with martiviz.save."
            )
        with damaged_on(OSError, evidence="its numbers fail their checksum"):
            dataset = stored.load().drop_encoding()
    names = json.loads(dataset.attrs.pop(_NAMES, "{}"))
    dataset.attrs.pop(_VERSION, None)
    return _converted(dataset, names, _as_given, _unpacked(dataset.attrs))


def _converted(
    dataset: xr.Dataset,
    names: Mapping[Hashable, Hashable],
    convert: Callable[[xr.Variable, list[Hashable]], xr.Variable],
    attrs: dict[Any, Any],
) -> xr.Dataset:
    """The dataset with new `names` for some variables and dimensions, and each one converted."""
    variables = {
        names.get(name, name): convert(variable, [names.get(dim, dim) for dim in variable.dims])
        for name, variable in dataset.variables.items()
    }
    coords = {new: variables.pop(new) for new in (names.get(name, name) for name in dataset.coords)}
    return xr.Dataset(variables, coords, attrs)


def _as_stored(variable: xr.Variable, dims: list[Hashable]) -> xr.Variable:
    attrs = _packed(variable.attrs)
    if variable.dtype.kind in "OU":
        attrs[_DTYPE] = "object" if variable.dtype.kind == "O" else "str"
    # A checksum turns damage to the numbers into an error.
    checked = variable.dtype.kind in "fiu" and variable.ndim and variable.size
    return xr.Variable(dims, variable.to_numpy(), attrs, {"fletcher32": True} if checked else {})


def _as_given(variable: xr.Variable, dims: list[Hashable]) -> xr.Variable:
    attrs, values = dict(variable.attrs), variable.to_numpy()
    if dtype := attrs.pop(_DTYPE, None):
        values = values.astype(object if dtype == "object" else str)
    return xr.Variable(dims, values, _unpacked(attrs))


def _is_native(name: Hashable, value: Any) -> bool:
    """Whether NetCDF gives this attribute back as it was."""
    if not isinstance(name, str) or not _SAFE_NAME.fullmatch(name) or _RESERVED.fullmatch(name):
        return False
    if isinstance(value, str):
        # With such units, xarray would turn the numbers into dates or durations.
        is_time = name == "units" and re.search("since|^(days|hours|minutes|\\w*seconds)$", value)
        return bool(value) and value.replace("\n", "").isprintable() and not is_time
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _packed(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    packed = {name: value for name, value in attrs.items() if _is_native(name, value)}
    if rest := {name: value for name, value in attrs.items() if name not in packed}:
        packed[_ATTRS] = json.dumps(_to_json(rest))
    return packed


def _unpacked(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
    rest = _from_json(json.loads(plain.pop(_ATTRS))) if _ATTRS in plain else {}
    return plain | rest


def _to_json(value: Any) -> Any:
    """JSON has no tuples, arrays or keys other than text, so each container names its type."""
    if isinstance(value, Mapping):
        return {"dict": [[_to_json(key), _to_json(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiubU":
        dtype = "str" if value.dtype.kind == "U" else value.dtype.name
        return {"array": value.ravel().tolist(), "dtype": dtype, "shape": value.shape}
    if isinstance(value, list | tuple):
        return {"list" if isinstance(value, list) else "tuple": [_to_json(v) for v in value]}
    if isinstance(value, np.generic) and value.dtype.kind in "fiubU":
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"an attribute holds a {type(value).__name__}, which cannot be saved. "
        "Make it text, a number, a list or a dict."
    )


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if "dict" in value:
        return {_from_json(key): _from_json(item) for key, item in value["dict"]}
    if "array" in value:
        if not re.fullmatch(r"str|bool|(u?int|float)\d+", value["dtype"]):
            raise ValueError("an attribute has an unknown type")
        return np.array(value["array"], dtype=value["dtype"]).reshape(value["shape"])
    if "list" in value:
        return [_from_json(item) for item in value["list"]]
    return tuple(_from_json(item) for item in value["tuple"])
