"""Names and attributes that every run shares. `docs/data.md` describes them for users."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from martiviz.strides.kinds import MOVEMENT, kind_of

JOINTS = ("hip", "knee", "ankle")
SIDES = ("left", "right")
SYSTEMS = ("imu", "marker", "video")
N_PHASE = 101


def phase_grid(n_points: int = N_PHASE) -> xr.Variable:
    """The `phase` coordinate: evenly from 0 to 100 % of the stride."""
    return xr.Variable("phase", np.linspace(0, 100, n_points), {"units": "%"})


def monitored_variables(run: xr.Dataset) -> list[str]:
    """The numeric variables over `stride` that are movement, angles first."""
    names = [
        str(name)
        for name, variable in run.data_vars.items()
        if "stride" in variable.dims
        and variable.dtype.kind in "fiu"
        and kind_of(variable) == MOVEMENT
    ]
    return sorted(names, key=lambda name: name != "angle")


def channel_name(variable: str, labels: Mapping[Hashable, Any]) -> str:
    """One channel's name, such as "left knee (imu)" or "right contact_time"."""
    words = [str(labels[dim]) for dim in ("side", "joint") if dim in labels]
    if variable != "angle" or "joint" not in labels:
        words.append(variable)
    rest = [str(label) for dim, label in labels.items() if dim not in ("side", "joint")]
    return " ".join(words) + (f" ({', '.join(rest)})" if rest else "")


def is_simulated(data: xr.Dataset | xr.DataArray) -> bool:
    return bool(data.attrs.get("simulated", 0))


def run_title(run: xr.Dataset) -> str:
    """The run's name as it is shown, which always says so when the run is simulated."""
    name = str(run.attrs.get("name", "Run"))
    unlabelled = is_simulated(run) and "simulated" not in name.lower()
    return f"{name} (simulated)" if unlabelled else name


def stride_word(data: xr.Dataset | xr.DataArray) -> str:
    """What one position along `stride` is: a "stride", a "step" or a watch's "record"."""
    return str(data.attrs.get("stride_word", "stride"))
