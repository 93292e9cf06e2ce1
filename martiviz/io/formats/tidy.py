"""The tidy CSV that `save` writes: one row for each value of a run."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.formats import delimited
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown
from martiviz.strides.conventions import is_simulated, stride_word
from martiviz.strides.kinds import KINDS, kind_of, quantity_of, travels
from martiviz.strides.text import to_csv

_LABELS = ("joint", "side", "system")
_COLUMNS = ("time", "variable", *_LABELS, "phase", "value", "units", "left_out", "simulated")
# These follow only if a variable's kind or quantity is not the one that its name implies.
_KINDS = ("kind", "quantity")
SIGNATURE = rf"\A(stride|step|record),{','.join(_COLUMNS)}(,{','.join(_KINDS)})?\r?\n"


def write(run: xr.Dataset, path: Path) -> None:
    if "stride" not in run.dims:
        raise InputError("only a run, which has strides, fits a CSV file. Save this as .nc.")
    if "time" in run.variables and run["time"].dtype.kind not in "fiu":
        raise InputError("its time is not in seconds, as a CSV file's is. Save this as .nc.")
    channels = list(_channels(run))
    with_kinds = not all(map(_name_tells_kind, channels))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join((stride_word(run), *_COLUMNS, *(_KINDS if with_kinds else ()))) + "\n")
        for channel in channels:
            file.writelines(_rows(run, channel, _kinds(channel) if with_kinds else ()))


def _kinds(channel: xr.DataArray) -> tuple[str, str]:
    return kind_of(channel), quantity_of(channel)


def _name_tells_kind(channel: xr.DataArray) -> bool:
    bare = channel.drop_attrs().assign_attrs(units=channel.attrs.get("units", ""))
    return _kinds(bare) == _kinds(channel)


def _channels(run: xr.Dataset) -> Iterator[xr.DataArray]:
    conditions = [name for name in run.coords if "stride" in run[name].dims and travels(run[name])]
    for name, variable in run.reset_coords(conditions).data_vars.items():
        if name == "left_out":
            continue
        if "stride" not in variable.dims or variable.dtype.kind not in "fiub":
            raise InputError(
                f"{shown(name)} is not numbers over strides, so it does not fit a CSV file. "
                "Save as .nc, or drop that variable."
            )
        dims = [dim for dim in variable.dims if dim not in ("stride", "phase")]
        for index in np.ndindex(*(variable.sizes[dim] for dim in dims)):
            channel = variable.isel(dict(zip(dims, index, strict=True)))
            # A dimension that has no column becomes part of the variable's name.
            extra = [
                f"{dim}_{channel[dim].item()}" if dim in channel.coords else f"{dim}_{i}"
                for dim, i in zip(dims, index, strict=True)
                if dim not in _LABELS
            ]
            yield channel.transpose("stride", ...).rename("_".join([str(name), *extra]))


def _rows(run: xr.Dataset, channel: xr.DataArray, kinds: tuple[str, ...]) -> Iterator[str]:
    """One channel's lines. Each label is made safe once, not once for each of a million rows."""
    labels = {dim: str(channel[dim].item()) if dim in channel.coords else "" for dim in _LABELS}

    def per_stride(*names: str) -> list[Any]:
        """The first of these that the run has for this channel's side, or else empty cells."""
        for values in (run[name] for name in names if name in run.variables):
            if "side" in values.dims and labels["side"]:
                values = values.sel(side=labels["side"])
            if values.dims == ("stride",):
                return list(values.to_numpy().tolist())
        return [""] * len(channel)

    where = _cells(str(channel.name), *labels.values())
    units, simulated = str(channel.attrs.get("units", "")), str(int(is_simulated(run)))
    phases = channel["phase"].to_numpy().tolist() if channel.ndim > 1 else [""]
    curves = channel.to_numpy().astype(float).reshape(len(channel), len(phases)).tolist()
    for stride, time, reason, curve in zip(
        channel["stride"].values,
        per_stride("start_time", "time"),
        per_stride("left_out"),
        curves,
        strict=True,
    ):
        start, end = f"{stride},{_number(time)},{where}", _cells(units, reason, simulated, *kinds)
        for phase, value in zip(phases, curve, strict=True):
            yield f"{start},{phase},{_number(value)},{end}\n"


@functools.lru_cache(maxsize=256)
def _cells(*texts: str) -> str:
    return to_csv(pd.DataFrame([texts])).partition("\n")[2].removesuffix("\n")


def _number(value: float | str) -> str:
    """An infinite value is missing, as it is in the analysis."""
    return "" if isinstance(value, str) or not math.isfinite(value) else repr(value)


def _words(column: Column) -> np.ndarray:
    """A column's cells. One that is empty throughout was read as numbers."""
    return np.full(len(column.values), "") if column.text is None else column.text


def load(path: Path, options: Options) -> Table:
    table = delimited.load(path, options)
    table.shape, table.exact = "long", True
    if tuple(column.name for column in table.columns[-2:]) == _KINDS:
        *table.columns, kinds, quantities = table.columns
        variables = next(column for column in table.columns if column.name == "variable")
        rows = set(zip(_words(variables), _words(kinds), _words(quantities), strict=True))
        table.kinds = {name: (kind, quantity) for name, kind, quantity in rows if kind in KINDS}
    for column in table.having("time"):
        column.meaning = replace(column.meaning, units="s")
    return table
