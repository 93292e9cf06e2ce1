"""The sentences that give a verdict, on one channel or on a whole run."""

from collections.abc import Sequence

import numpy as np

from martiviz.analysis.explain import wording
from martiviz.analysis.explain.coverage import Coverage
from martiviz.analysis.results import Channel
from martiviz.strides.conventions import stride_word


def alarm(stride: float, seconds: float, drivers: Sequence[str], word: str) -> str:
    """For example "alarm at stride 612, 7:55 into the run, driven by left knee (imu)"."""
    return f"alarm at {wording.moment(stride, seconds, word)}, driven by {wording.some(drivers)}"


def changed(stride: float, seconds: float, drivers: Sequence[str], word: str) -> str:
    return f"The movement changed: {alarm(stride, seconds, drivers, word)}."


def no_alarm(coverage: Coverage) -> str:
    if coverage.shortfall:
        return f"Cannot tell whether the movement changed: {coverage.shortfall}."
    n = coverage.n_judged
    return f"No change found {f'across the {n} channels' if n > 1 else 'in the one channel'}."


def strongest(drivers: Sequence[Channel]) -> str:
    """What changed in the channel that drives a whole run's alarm."""
    change = detail(drivers[0])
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
