"""Keeping the rested strides of one run, to judge later runs by."""

from typing import Any

import xarray as xr

from martiviz.analysis.core.context import context_of
from martiviz.analysis.core.layout import Layout, as_strides, suited
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.results import as_run
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError
from martiviz.strides.conventions import monitored_variables


def baseline(run: Any, **settings: Any) -> xr.Dataset:
    """The training strides of a rested run, without its warm-up and all that follows them.

    A baseline is a short run like any other: `save` and `read` keep it, and `detect`, `Monitor`
    and `summary` take it as `baseline=`. The settings are those of `detect`.

    Examples
    --------
    >>> import martiviz as mv
    >>> mv.save(mv.baseline(mv.simulate_run(onset=None)), "rested.nc")
    >>> today = mv.simulate_run(n_strides=150, onset=None, seed=1)
    >>> result = mv.detect(today.angle, baseline=mv.read("rested.nc"))
    >>> int(result.first_monitored_stride.max())
    1
    """
    chosen = Settings.of(settings)
    run = as_run(run).isel(stride=slice(chosen.n_warmup, None))
    used = {}
    for name in monitored_variables(run) if run.sizes["stride"] else ():
        data = as_strides(run[name])
        fitting = suited(chosen.but(n_warmup=0), data)
        layout = Layout.of(data, fitting)
        engine = METHODS[chosen.method].engine(fitting, layout)
        n_used = engine.train(layout.values(data), context_of(run))
        if engine.progress.stage == "monitoring":
            used[name] = n_used
    if not used:
        raise InputError(
            f"The run has too few strides for a baseline, which needs {chosen.n_training} after "
            "the warm-up. Lower n_reference and n_calibration, or record a longer run."
        )
    untrained = [name for name in monitored_variables(run) if name not in used]
    return run.drop_vars(untrained).isel(stride=slice(max(used.values()))).copy(deep=True)
