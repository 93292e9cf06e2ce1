"""How one runner changes: which channels first and most, on which side, and in what way."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.engine import Use
from martiviz.analysis.core.layout import Run, as_strides
from martiviz.analysis.core.methods import with_cutoff
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.explain import changes, sizes, wording
from martiviz.analysis.explain.phases import phases_are_clear, phases_of, shape_of
from martiviz.analysis.explain.traits import Course, joint_ranks, sides_differ
from martiviz.analysis.results import Channel, analyse_run, as_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.keyword_types import AllSettings
from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import SIDES, stride_word

_FINAL_SHARE = 0.25  # of the monitored strides: the end of the run
_UNEVEN = 0.2  # the least asymmetry worth telling: one leg changed half as much again

_Key = tuple[str, frozenset[Any]]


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
        `final_change_sd`. Any of those may be chance. What is beyond chance is in `clear_shape`
        (whether the shape is), `clear_order` (1 for the joints that changed first, and so on; NaN
        if no order shows) and `clear_side` (the leg that changed more, or "").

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


def profile_of(channels: list[Channel], run: xr.Dataset, baseline: Baseline = None) -> pd.DataFrame:
    monitored = [channel for channel in channels if not channel["reason"]]
    if not monitored:
        raise InputError(f"There is no profile. {channels[0].name}: {channels[0]['reason']}")
    settings = with_cutoff(channels[0].settings)
    if settings != channels[0].settings:  # phases are read from a cut-off
        channels = analyse_run(run, settings, baseline, need_verdict=False)
    phased = {channel.name: channel for channel in channels}
    rows, courses = [], {}
    for channel in monitored:
        curves, rested = curves_of(channel, run), rested_curves(channel, run, baseline)
        judged = np.flatnonzero(np.diff(channel["t"], prepend=0))
        rows.append(_row(channel, run, curves[judged], rested) | _shape(phased[channel.name]))
        courses[_key(channel)] = Course.of(curves, rested, judged)
    final_sds = {_key(c): row["final_change_sd"] for c, row in zip(monitored, rows, strict=True)}
    for channel, row in zip(monitored, rows, strict=True):
        left, right = (final_sds.get(_key(channel, side=side), np.nan) for side in SIDES)
        row["asymmetry"] = (left - right) / ((left + right) or np.nan)
    table = pd.DataFrame(rows).sort_values("alarm_stride", kind="stable", ignore_index=True)
    table.insert(
        list(table).index("alarm_stride"), "order", table["alarm_stride"].rank(method="min")
    )

    changed = [channel for channel in monitored if np.isfinite(channel["alarm_stride"])]
    return table.assign(
        clear_shape=table.pop("clear_shape"),
        clear_order=table["joint"].map(_joint_ranks(changed, courses)).astype(float),
        clear_side=_side(changed, courses, table.dropna(subset="alarm_stride")["asymmetry"]),
    )


def _joint_ranks(changed: list[Channel], courses: dict[_Key, Course]) -> dict[str, int]:
    by_joint: dict[str, list[Course]] = {}
    for channel in changed:
        if "joint" in channel.labels:
            by_joint.setdefault(channel.labels["joint"], []).append(courses[_key(channel)])
    return joint_ranks(by_joint, _FINAL_SHARE)


def _side(changed: list[Channel], courses: dict[_Key, Course], asymmetry: pd.Series) -> str:
    """The leg that changed more, or ""."""
    pairs = dict.fromkeys(tuple(_key(channel, side=side) for side in SIDES) for channel in changed)
    both = [[courses[key] for key in pair] for pair in pairs if courses.keys() >= set(pair)]
    if not both or not abs(usual := asymmetry.median()) >= _UNEVEN:
        return ""
    left, right = zip(*both, strict=True)
    return SIDES[int(usual < 0)] if sides_differ(left, right, _FINAL_SHARE) else ""


def _shape(channel: Channel) -> dict[str, Any]:
    found = phases_of(channel)
    return {
        "shape": shape_of(found),
        "clear_shape": bool(found) and phases_are_clear(channel, found),
    }


def _key(channel: Channel, **other: str) -> _Key:
    return channel.variable, frozenset((channel.labels | other).items())


def curves_of(channel: Channel, run: Run) -> np.ndarray:
    """The strides behind a channel, over stride and phase. Pooled ones give their first member."""
    data = run[channel.variable] if isinstance(run, xr.Dataset) else as_strides(run)
    dims = channel.result["alarm_stride"].dims
    picks = {dim: channel.labels[dim] for dim in dims if dim in data.indexes}
    places = {dim: i for dim, i in zip(dims, channel.index, strict=True) if dim not in picks}
    pooled = {dim: 0 for dim, _ in channel.settings.pool}
    values = data.sel(picks).isel(places | pooled).transpose("stride", ...).values
    return values.reshape(len(values), -1)


def rested_curves(channel: Channel, run: xr.Dataset, baseline: Baseline = None) -> Floats:
    """The whole strides that trained a channel."""
    settings = channel.settings
    if baseline is not None and channel.result.attrs["baseline"]:
        return changes.whole(curves_of(channel, baseline))[: settings.n_training]
    if channel.use is not None:
        return changes.whole(curves_of(channel, run)[channel.use == Use.TRAINING])
    first = int(np.searchsorted(channel["t"], 1))
    return changes.whole(curves_of(channel, run)[settings.n_warmup : first])


def _row(channel: Channel, run: xr.Dataset, judged: np.ndarray, rested: Floats) -> dict[str, Any]:
    before = changes.Moments.of(rested)
    final = judged[int((1 - _FINAL_SHARE) * len(judged)) :]
    change = changes.measure(before, changes.Moments.of(final))
    data = run[channel.variable]
    phase = as_strides(data)["phase"].values if "phase" in data.dims else None
    what = wording.plain_name(wording.quantity(channel.variable, channel.labels), {})
    spread_there = np.sqrt(before.variance[change.first_point : change.last_point + 1]).mean()
    return {
        "channel": channel.name,
        "variable": channel.variable,
        **{dim: channel.labels.get(dim, "") for dim in ("joint", "side", "system")},
        "alarm_stride": channel["alarm_stride"],
        "onset_stride": channel["onset_stride"],
        "final_change": sizes.describe(
            change, what, channel.result.attrs["units"], phase, stride_word(data)
        ),
        "final_change_sd": abs(change.size) / (spread_there or np.nan),
        "spread_ratio": change.spread,
        "variability": change.variability,
    }
