"""Detectors for simulated streams.

Each takes values over runs and positions, and names one position in each run, counted from 1, or
NaN for no alarm.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.methods import threshold_at
from martiviz.analysis.core.whole_run import VariableMonitor
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats
from martiviz.stats.changepoint import cusum
from martiviz.stats.counting import cutoff

Detector = Callable[[Floats], Floats]

_STRETCH = 4096  # values fed at once; feeding stops when every run has its alarm


@dataclass(frozen=True)
class Detect:
    """The alarms of `detect`, without the cost of explaining them."""

    settings: Settings

    def __call__(self, values: Floats) -> Floats:
        data = xr.DataArray(values.T, dims=("stride", "run"))
        monitor = VariableMonitor(data, self.settings)
        strides = monitor.layout.values(data)
        for first in range(0, len(strides), _STRETCH):
            stretch = strides[first : first + _STRETCH]
            numbers = first + np.arange(1, len(stretch) + 1)
            monitor.feed(stretch, numbers, Context.unknown(len(stretch)))
            if not np.isnan(monitor.alarm_stride).any():
                break
        return monitor.alarm_stride


@dataclass(frozen=True)
class AsPublished:
    """The paper's simulations: the count starts at the first value, calibration included.

    This is `detect` with each stream as its own baseline. Continuous values have no ties or
    gaps, which leaves only a comparison and a sum.
    """

    settings: Settings

    def __call__(self, values: Floats) -> Floats:
        s, t = self.settings, np.arange(1, values.shape[-1] + 1)
        above = values > cutoff(values[:, : s.n_calibration], s.rank)[:, None]
        # M_t > Γ_t is S_t > Γ_t + α t. The count never passes t, which stands in for infinity.
        most = np.minimum(threshold_at(s, t) + s.alpha * t, t).astype(np.int32)
        return first_true(above.cumsum(axis=-1, dtype=np.int32) > most)


def cusum_estimate(values: Floats) -> Floats:
    """The last value before the change, as CUSUM places it once the stream has ended."""
    return np.asarray(np.abs(cusum(values)).argmax(axis=-1) + 1, float)


def first_true(crossed: Bools) -> Floats:
    """The position, from 1, of the first True in each row; NaN if there is none."""
    return np.where(crossed.any(axis=-1), crossed.argmax(axis=-1) + 1.0, np.nan)
