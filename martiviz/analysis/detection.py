"""`detect`: the test on a whole recording of one variable."""

import warnings
from typing import Unpack

import xarray as xr

from martiviz.analysis.core.context import context_of
from martiviz.analysis.core.layout import Strides, as_strides
from martiviz.analysis.core.whole_run import Baseline, RunMonitor
from martiviz.analysis.results import feed, results_of
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.keyword_types import AllSettings


@takes_settings
def detect(
    data: Strides, *, baseline: Baseline = None, **settings: Unpack[AllSettings]
) -> xr.Dataset:
    """Test every channel of one variable for a change, stride by stride.

    Parameters
    ----------
    data
        A DataArray with a `stride` dimension; with `phase` too it holds curves, and every other
        dimension holds independent channels. Or an array of one value per stride, or of stride
        by phase. A stride that holds a NaN is missing.
    baseline
        An earlier, rested run (or its matching variable) whose first strides give the reference
        and the calibration. `data` is then monitored from its first stride.

    Returns
    -------
    xarray.Dataset
        `score`, `martingale` and `threshold` over stride and channels; per channel,
        `alarm_stride` (NaN for none), `onset_stride`, `change`, and the `reason` where there is
        no verdict; and `run_alarm_stride` for all channels together. The attributes hold the
        settings. `docs/methods.md` lists each departure from the paper.

    Examples
    --------
    >>> import martiviz as mv
    >>> run = mv.simulate_run(n_strides=1100, onset=500, seed=0)
    >>> result = mv.detect(run.angle, method="robust", pool={"side": "max"})
    >>> bool(result.alarm_stride.sel(joint="knee", system="imu") > 500)
    True
    """
    result = analyse(as_strides(data), Settings.of(settings), baseline)
    if not result.variables["n_monitored"].values.any():
        reasons = dict.fromkeys(result.reason.values.ravel())
        message = f"{result.attrs['variable']} gets no verdict. {' '.join(reasons)}"
        if not result.constant.any():
            raise InputError(message)
        warnings.warn(message, stacklevel=2)
    return result


def analyse(data: xr.DataArray, settings: Settings, baseline: Baseline = None) -> xr.Dataset:
    """`detect`, except that having no verdict at all is a result like any other."""
    monitor = RunMonitor.of_variable(data, settings, baseline)
    return results_of(monitor, [feed(monitor.parts[0], data, context_of(data))], [data])[0]
