"""How one runner changes: which channels first and most, on which side, and in what way."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.layout import Run, as_strides
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.explain import changes, wording
from martiviz.analysis.explain.phases import phases_of, shape_of
from martiviz.analysis.results import Channel, analyse_run, as_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings
from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import stride_word

_FINAL_SHARE = 0.25  # of the monitored strides: the end of the run


@takes_settings
def profile(
    run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]
) -> pd.DataFrame:
    """The runner's profile: one row per channel, those that change first at the top.

    The last quarter of the monitored strides is compared with the training strides.
    Channels are not pooled.

    Parameters
    ----------
    run
        A run, or one of its variables.
    baseline
        An earlier, rested run that stands in for the training strides. A variable that it lacks
        trains on `run` itself.

    Returns
    -------
    pandas.DataFrame
        `order` of the alarms; `final_change` in words, and as `final_change_sd`, in rested
        stride-to-stride standard deviations; `spread_ratio` and whether `variability` rises or
        falls; the trajectory's `shape`; and `asymmetry`, (left − right) / (left + right) of
        `final_change_sd`.

    Examples
    --------
    >>> import martiviz as mv
    >>> table = mv.profile(mv.simulate_run(preset="asymmetric"), method="robust")
    >>> table.side.iloc[0], bool(table.asymmetry.median() > 0)
    ('left', True)
    """
    run = as_run(run)
    channels = analyse_run(run, Settings.of(settings).but(pool=()), baseline)
    return profile_of(channels, run, baseline)


def profile_of(channels: list[Channel], run: xr.Dataset, baseline: Any = None) -> pd.DataFrame:
    monitored = [channel for channel in channels if not channel["reason"]]
    rows = [_row(channel, run, baseline) for channel in monitored]
    sizes = {_key(c): row["final_change_sd"] for c, row in zip(monitored, rows, strict=True)}
    for channel, row in zip(monitored, rows, strict=True):
        left, right = (sizes.get(_key(channel, side=side), np.nan) for side in ("left", "right"))
        row["asymmetry"] = (left - right) / ((left + right) or np.nan)
    table = pd.DataFrame(rows).sort_values("alarm_stride", kind="stable", ignore_index=True)
    table.insert(5, "order", table["alarm_stride"].rank(method="min"))
    return table


def _key(channel: Channel, **other: str) -> tuple[str, frozenset[Any]]:
    return channel.variable, frozenset((channel.labels | other).items())


def curves_of(channel: Channel, run: Any) -> np.ndarray:
    """The strides behind a channel, over stride and phase. Pooled ones give their first member."""
    data = run[channel.variable] if isinstance(run, xr.Dataset) else as_strides(run)
    dims = channel.result["alarm_stride"].dims
    picks = {dim: channel.labels[dim] for dim in dims if dim in data.indexes}
    places = {dim: i for dim, i in zip(dims, channel.index, strict=True) if dim not in picks}
    pooled = {dim: 0 for dim, _ in channel.settings.pool}
    values = data.sel(picks).isel(places | pooled).transpose("stride", ...).values
    return values.reshape(len(values), -1)


def rested_curves(channel: Channel, run: xr.Dataset, baseline: Any = None) -> Floats:
    """The whole strides that trained a channel."""
    settings = channel.settings
    if channel.result.attrs["baseline"]:
        return changes.whole(curves_of(channel, baseline))[: settings.n_training]
    first = int(np.searchsorted(channel["t"], 1))
    return changes.whole(curves_of(channel, run)[settings.n_warmup : first])


def _row(channel: Channel, run: xr.Dataset, baseline: Any) -> dict[str, Any]:
    monitored = np.flatnonzero(np.diff(channel["t"], prepend=0))
    final = monitored[int((1 - _FINAL_SHARE) * len(monitored)) :]
    before = changes.Moments.of(rested_curves(channel, run, baseline))
    change = changes.measure(before, changes.Moments.of(curves_of(channel, run)[final[0] :]))
    data = run[channel.variable]
    phase = as_strides(data)["phase"].values if "phase" in data.dims else None
    what = wording.quantity(channel.variable, channel.labels)
    spread_there = np.sqrt(before.variance[change.first_point : change.last_point + 1]).mean()
    return {
        "channel": channel.name,
        "variable": channel.variable,
        **{dim: channel.labels.get(dim, "") for dim in ("joint", "side", "system")},
        "alarm_stride": channel["alarm_stride"],
        "onset_stride": channel["onset_stride"],
        "final_change": wording.describe(
            change, what, channel.result.attrs["units"], phase, stride_word(data)
        ),
        "final_change_sd": abs(change.size) / (spread_there or np.nan),
        "spread_ratio": change.spread,
        "variability": change.variability,
        "shape": shape_of(phases_of(channel)),
    }
