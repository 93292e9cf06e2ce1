"""The verdict for each channel of a run, and for the run as a whole."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from martiviz.analysis.core.methods import joint_evidence, joint_total
from martiviz.analysis.explain import wording
from martiviz.analysis.results import Channel, analyse_run, as_run
from martiviz.analysis.settings import Settings
from martiviz.strides.conventions import is_simulated, stride_word

_COLUMNS = (
    "n_strides",
    "alarm_stride",
    "alarm_time",
    "onset_stride",
    "change",
    "change_size",
    "change_from",
    "change_to",
)


def summary(run: Any, *, baseline: Any = None, **settings: Any) -> pd.DataFrame:
    """One row for each channel of every variable: its alarm, and what changed.

    The settings are those of `detect`. Pooling applies to the variables that have the dimension,
    and a score to those it suits; the others get their default.

    Examples
    --------
    >>> import martiviz as mv
    >>> table = mv.summary(mv.simulate_run(), method="robust")
    >>> print(table.set_index("channel").loc["left knee (imu)", "change"])
    knee flexion ...° at ... % of the stride
    """
    return summarise(analyse_run(run, Settings.of(settings), baseline))


def summarise(channels: list[Channel]) -> pd.DataFrame:
    dims = dict.fromkeys(dim for channel in channels for dim in channel.labels)
    rows = []
    for channel in channels:
        attrs = channel.result.attrs
        facts = {name: channel[name].item() for name in _COLUMNS}
        facts |= {"units": attrs["units"], "method": attrs["method"]}
        if "false_alarm_probability" in attrs:
            facts["false_alarm_probability"] = float(channel["false_alarm_probability"])
        facts |= {"reason": str(channel["reason"]), "simulated": is_simulated(channel.result)}
        labels = {dim: channel.labels.get(dim, "") for dim in dims}
        rows.append(labels | {"channel": channel.name, "variable": channel.variable} | facts)
    table = pd.DataFrame(rows)
    first = ["channel", "variable"]
    return table[first + [name for name in table if name not in first]]


@dataclass(frozen=True)
class Verdict:
    """The verdict for a whole run. As text, it is one sentence.

    Examples
    --------
    >>> import martiviz as mv
    >>> mv.verdict(mv.simulate_run(onset=None), method="robust").drivers
    ()
    """

    method: str
    alarm_stride: float
    """NaN if there is no alarm."""
    alarm_time: float
    drivers: tuple[str, ...]
    """The channels that are in alarm by themselves at that stride, strongest first."""
    n_channels: int
    sentence: str

    def __str__(self) -> str:
        return self.sentence


def verdict(run: Any, *, baseline: Any = None, **settings: Any) -> Verdict:
    """One verdict that holds the false-alarm level δ over all channels together.

    `rank` and `robust` average the channels' martingales; `paper` and `exact` split δ evenly.
    The settings are those of `detect`.

    Examples
    --------
    >>> import martiviz as mv
    >>> print(mv.verdict(mv.simulate_run(), method="robust"))
    The movement changed: alarm at stride ..., ... into the run, driven by ...
    """
    chosen = Settings.of(settings)
    return verdict_of(analyse_run(as_run(run), chosen, baseline), chosen)


def verdict_of(channels: list[Channel], settings: Settings) -> Verdict:
    channels = [channel for channel in channels if channel["n_strides"]]
    martingale = np.stack([channel["martingale"] for channel in channels])
    evidence = joint_evidence(settings, martingale, np.stack([c["t"] for c in channels]))
    crossed = joint_total(settings, evidence) > 1
    result, n = channels[0].result, len(channels)
    if not crossed.any():
        where = f"across the {n} channels" if n > 1 else "in the one channel"
        return Verdict(settings.method, math.nan, math.nan, (), n, f"No change found {where}.")

    at = int(crossed.argmax())
    stride = float(channels[0].strides[at])
    timed = "time" in result.coords and result["time"].dims == ("stride",)
    time = float(result["time"][at]) if timed and result["time"].dtype.kind in "fiu" else math.nan
    ranked = [channels[i] for i in np.argsort(-evidence[:, at], kind="stable")]
    drivers = [c.name for c in ranked if c["martingale"][at] > c["threshold"][at]]
    drivers = drivers or [ranked[0].name]
    when = wording.moment(stride, time, stride_word(result))
    sentence = f"The movement changed: alarm at {when}, driven by {wording.some(drivers)}."
    return Verdict(settings.method, stride, time, tuple(drivers), n, sentence)


def headline(channel: Channel) -> str:
    """For example "Left knee (imu) changed: alarm at stride 612, 7:55 into the run"."""
    name, word = wording.capitalised(channel.name), stride_word(channel.result)
    if channel["reason"]:
        return f"{name} gets no verdict"
    if np.isnan(channel["alarm_stride"]):
        return f"{name}: no change found in {channel['n_monitored']:,} monitored {word}s"
    when = wording.moment(channel["alarm_stride"], channel["alarm_time"], word)
    return f"{name} changed: alarm at {when}"


def detail(channel: Channel) -> str:
    """What changed and since when, or why there is no verdict."""
    if np.isnan(channel["alarm_stride"]):
        return str(channel["reason"])
    since = f"since about {stride_word(channel.result)} {channel['onset_stride']:,.0f}"
    return f"{wording.capitalised(str(channel['change']))}, {since}."
