"""Keeping what earlier, rested runs showed, to judge later runs by."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import context_of
from martiviz.analysis.core.layout import Layout, Run, suited, variable_of
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.explain import wording
from martiviz.analysis.results import as_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.keyword_types import AllSettings
from martiviz.strides.conventions import is_simulated, monitored_variables, stride_word
from martiviz.strides.kinds import CONDITIONS, CONTEXT

_BETWEEN_RUNS_S = 60.0  # on the baseline's clock, which only has to keep rising


@takes_settings
def baseline(
    run: Run | Sequence[xr.Dataset | xr.DataArray], **settings: Unpack[AllSettings]
) -> xr.Dataset:
    """The training strides of a rested run, or of several, without the warm-up.

    A baseline is a run like any other: `save` and `read` keep it, and `detect`, `Monitor` and
    `summary` take it as `baseline=`. If the run has a speed or a slope, or is a watch's, the rest
    of it is kept too: `relevant` learns from that how the runner responds to pace.

    Parameters
    ----------
    run
        A run, or a list of runs from different days. From several, `relevant` also learns how
        much the runner differs from day to day; the other methods use the first alone.

    Returns
    -------
    xarray.Dataset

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
    if isinstance(run, list | tuple) and run and all(_is_run(each) for each in run):
        kept = [_kept(as_run(each), chosen) for each in run]
        return kept[0] if len(kept) == 1 else _joined(kept)
    return _kept(as_run(run), chosen)


def _is_run(given: object) -> bool:
    return isinstance(given, xr.Dataset | xr.DataArray) and "stride" in given.dims


def _kept(run: xr.Dataset, settings: Settings) -> xr.Dataset:
    run = run.isel(stride=slice(settings.n_warmup, None))
    used, context = {}, context_of(run)
    for name in monitored_variables(run) if run.sizes["stride"] else ():
        data = variable_of(run, name)
        fitting = suited(settings.but(n_warmup=0), data)
        layout = Layout.of(data, fitting)
        engine = METHODS[settings.method].engine(fitting, layout)
        n_used = engine.train(layout.values(data), context)
        if engine.progress.stage == "monitoring":
            used[name] = n_used
    if not used:
        word = stride_word(run)
        needs = wording.to_train(settings, word)
        raise InputError(f"The run has too few {word}s for a baseline. {needs}")
    teaches_pace = np.isfinite([context.speed, context.grade, context.distance]).any()
    stop = None if teaches_pace or stride_word(run) == "record" else max(used.values())
    untrained = [name for name in monitored_variables(run) if name not in used]
    return run.drop_vars(untrained).isel(stride=slice(stop)).copy(deep=True)


def _joined(runs: list[xr.Dataset]) -> xr.Dataset:
    """The movement that all the runs have, one after the other, with conditions in one unit."""
    names = [name for name in monitored_variables(runs[0]) if all(name in run for run in runs)]
    if not names or len({stride_word(run) for run in runs}) > 1:
        raise InputError("The runs measure different things. Give runs from the same sensors.")
    for name in names:
        if len(units := {str(run[name].attrs.get("units", "")) for run in runs}) > 1:
            raise InputError(
                f"The runs have {name} in different units ({', '.join(sorted(units))}). "
                "Convert them to one."
            )
    try:
        movement = [run[names].reset_coords(drop=True) for run in runs]
        joined = xr.concat(movement, "stride", join="outer", combine_attrs="override")
    except ValueError as error:
        raise InputError(
            f"The runs do not fit together ({error}). Give runs of one shape."
        ) from None
    contexts, clocks, start = [context_of(run) for run in runs], [], 0.0
    for time in (context.time for context in contexts):
        clocks.append(time - np.fmin.reduce(time) + start)
        start = np.fmax(np.fmax.reduce(clocks[-1]), start) + _BETWEEN_RUNS_S
    columns = {
        "time": (np.concatenate(clocks), {"units": "s"}),
        "baseline_run": (
            np.repeat(np.arange(1, len(runs) + 1), [run.sizes["stride"] for run in runs]),
            {"kind": CONTEXT, "quantity": "baseline_run"},
        ),
    }
    for name, unit in (("speed", "m/s"), ("grade", "1"), ("altitude", "m"), ("distance", "m")):
        kind = CONDITIONS if name in ("speed", "grade") else CONTEXT
        values = np.concatenate([getattr(context, name) for context in contexts])
        columns[name] = values, {"units": unit, "kind": kind}
    known = {
        name: ("stride", *each) for name, each in columns.items() if np.isfinite(each[0]).any()
    }
    joined = joined.assign_coords({**known, "stride": np.arange(1, joined.sizes["stride"] + 1)})
    return joined.assign_attrs(
        name=f"Baseline of {len(runs)} runs",
        simulated=int(any(is_simulated(run) for run in runs)),
    )
