"""The sentences that give a verdict, on one channel or on a whole run."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from martiviz.analysis.explain import wording
from martiviz.analysis.results import Channel
from martiviz.strides.conventions import stride_word
from martiviz.strides.words import listed, spoken


def alarm(stride: float, seconds: float, drivers: Sequence[str], word: str) -> str:
    """For example "alarm at stride 612, 7:55 into the run, driven by left knee (imu)"."""
    return f"alarm at {wording.moment(stride, seconds, word)}, driven by {wording.some(drivers)}"


def changed(stride: float, seconds: float, drivers: Sequence[str], word: str) -> str:
    return f"The movement changed: {alarm(stride, seconds, drivers, word)}."


def steady(n_channels: int) -> str:
    where = f"across the {n_channels} channels" if n_channels > 1 else "in the one channel"
    return f"No change found {where}."


def unknown(shortfall: str) -> str:
    return f"Cannot tell whether the movement changed: {shortfall}."


def strongest(drivers: Sequence[Channel]) -> str:
    """What changed in the channel that drives a whole run's alarm."""
    change = detail(drivers[0]) if drivers else ""
    return f"Strongest is {drivers[0].name}. {change}" if change and len(drivers) > 1 else change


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


def profile_sentences(
    table: pd.DataFrame, when: Callable[[float], str] = "{:,.0f}".format
) -> list[str]:
    """What a runner's profile shows beyond chance. `when` words a stride's number."""
    changed = table.dropna(subset="alarm_stride")
    if changed.empty:
        none = f"None of the {len(table)} channels raised an alarm."
        return [none if len(table) > 1 else "The one channel raised no alarm."]
    tally = f"{len(changed)} of {len(table)} channels" if len(table) > 1 else "The one channel"
    first, largest = changed.iloc[0], changed.sort_values("final_change_sd").iloc[-1]
    lines = [
        f"{tally} changed. The first alarm was in "
        f"{spoken(first.channel)}, at {when(first.alarm_stride)}.",
        f"Over the last quarter of the run, {spoken(largest.channel)} differed most from "
        f"rested: {largest.final_change}, or {largest.final_change_sd:.1f} times its rested "
        "standard deviation. That does not allow for pace.",
    ]
    if np.isnan(largest.final_change_sd):  # a screen blanks the sizes that pace may explain
        del lines[-1]
    if changed["joint"][changed["joint"] != ""].nunique() > 1:
        lines.append(_order(changed))
    if changed["asymmetry"].notna().any():
        side, asymmetry = first.clear_side, changed["asymmetry"].median()
        uneven = f"The {side} leg changed more (asymmetry {asymmetry:z.2f})."
        lines.append(uneven if side else "Neither leg clearly changed more than the other.")
    if most := _most(changed["variability"], len(changed)):
        verb = "stays as it was" if most[0] == "steady" else most[0]
        lines.append(f"Stride-to-stride variability {verb} in {most[1]} of those that changed.")
    if most := _most(changed["shape"][changed["clear_shape"]], len(changed)):
        lines.append(f"The course is “{most[0]}” in {most[1]} of those that changed.")
    return lines


def _order(changed: pd.DataFrame) -> str:
    ranked = changed.dropna(subset="clear_order").groupby("clear_order")["joint"].unique()
    if len(ranked) < 2:
        return "No joint clearly changed before another."
    first, *later = (listed(map(str, joints)) for joints in ranked)
    return f"The {first} changed first, then the {', then the '.join(later)}."


def _most(values: pd.Series, n_channels: int) -> tuple[str, int] | None:
    """The value that more than half of the channels have, if there is one, and their number."""
    counts = values.value_counts()
    return (counts.index[0], counts.iloc[0]) if 2 * counts.max() > n_channels else None
