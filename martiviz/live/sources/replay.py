"""A finished run, played as if it were happening."""

import math
import time
import zlib

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.live.sources.base import Source
from martiviz.strides.conventions import monitored_variables

_USUAL_STRIDE_S = 0.7
_MOST_AT_ONCE = 200


def fingerprint(run: xr.Dataset) -> str:
    """A short text that differs between runs with other numbers."""
    checksum = 0
    for name in sorted(monitored_variables(run)):
        checksum = zlib.crc32(np.nan_to_num(run[name].values.astype(float)).tobytes(), checksum)
    return f"{checksum:08x}"


def check_speed(speed: float) -> None:
    if not speed > 0:
        raise InputError(f"speed is {speed}. Give a number above 0; 1 is the runner's own pace.")


class ReplaySource(Source):
    """Gives the strides of a finished run, each when it is due.

    Parameters
    ----------
    run
        From `read` or `simulate_run`.
    speed
        How many times faster than the runner's own pace to play. `math.inf` does not wait.

    Examples
    --------
    >>> import math
    >>> import martiviz as mv
    >>> from martiviz.live import ReplaySource
    >>> len(ReplaySource(mv.simulate_run(n_strides=5), speed=math.inf).poll())
    5
    """

    repeatable = True

    def __init__(self, run: xr.Dataset, speed: float = 1.0) -> None:
        check_speed(speed)
        if not isinstance(run, xr.Dataset) or not monitored_variables(run):
            raise InputError("There is no run to replay. Give what read or simulate_run returns.")
        self.name = str(run.attrs.get("name", "Replay"))
        self._run = run.assign_attrs(stream=fingerprint(run))
        seconds = _USUAL_STRIDE_S * np.arange(run.sizes["stride"])
        if "time" in run.coords and run["time"].dtype.kind in "fiu":
            seconds = np.fmax.accumulate(
                np.nan_to_num(run["time"].values - float(run["time"].min()))
            )
        self._due, self.pauses = seconds / speed, math.isfinite(speed)
        self._given, self._began = 0, math.nan

    def skip_to(self, stream: str, stride: int) -> None:
        if stream == self._run.attrs["stream"]:
            self._given = int(np.searchsorted(self._run.get_index("stride"), stride, "right"))

    def poll(self) -> list[xr.Dataset]:
        first, self.heard = self._given, time.monotonic()
        if math.isnan(self._began):
            self._began = self.heard - self._due.take(first, mode="clip")
        due = int(np.searchsorted(self._due, self.heard - self._began, "right"))
        self._given = max(first, min(due, first + _MOST_AT_ONCE))
        self.finished = self._given == len(self._due)
        return [self._run.isel(stride=i) for i in range(first, self._given)]
