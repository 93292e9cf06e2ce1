"""The verdict for each channel of a run, and for the run as a whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.layout import Run
from martiviz.analysis.core.whole_run import Baseline, RunAlarm, RunMonitor
from martiviz.analysis.explain import sentences
from martiviz.analysis.explain.coverage import Coverage, coverage_of
from martiviz.analysis.relevant.story import Story
from martiviz.analysis.results import Analysis, Channel, analyse_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings
from martiviz.strides.conventions import is_simulated
from martiviz.strides.events.durations import BREAKS
from martiviz.strides.quality import Doubt, doubts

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


@takes_settings
def summary(
    run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]
) -> pd.DataFrame:
    """One row for each channel of every variable: its alarm, and what changed.

    Pooling applies to the variables that have the dimension, and a score to those it suits; the
    others get their default.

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
        The `channel`, its `variable` and labels, and the facts that `detect` gives for it.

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
    >>> mv.verdict(mv.simulate_run(onset=None), method="robust").state
    'steady'
    """

    method: str
    alarm_stride: float
    """NaN if there is no alarm."""
    alarm_time: float
    drivers: tuple[str, ...]
    """The channels that are in alarm by themselves at that stride, strongest first."""
    n_channels: int
    """Those that share δ: all but the empty ones."""
    sentence: str
    state: Literal["changed", "steady", "unknown"] = "unknown"
    """Without an alarm, "steady" only if nearly all of the run and of its channels were judged,
    for long enough that a large change would have been found."""
    caveats: tuple[str, ...] = ()
    """Sentences on what was not judged, and on what else may explain an alarm."""
    change: str = ""
    """What changed in the strongest driver, and since when; "" if the sentence says so."""

    def __str__(self) -> str:
        return self.sentence

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Verdict) and self._comparable() == other._comparable()

    def __hash__(self) -> int:
        return hash(self._comparable())

    def _comparable(self) -> tuple[object, ...]:
        """With None for NaN, which is unequal to itself, so that no alarm equals no alarm."""
        values = vars(self).values()
        return tuple(None if isinstance(v, float) and math.isnan(v) else v for v in values)


@takes_settings
def verdict(run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]) -> Verdict:
    """One verdict that holds the false-alarm level δ over all channels together.

    `method="relevant"` gives the verdict to act on. It, `rank` and `robust` average the channels'
    martingales; `paper` and `exact` split δ evenly.

    Parameters
    ----------
    run
        A run, or one of its variables.
    baseline
        An earlier, rested run that stands in for the training strides. A variable that it lacks
        trains on `run` itself.

    Returns
    -------
    Verdict
        Its `state` is "changed", "steady" or "unknown", and its `caveats` say what it did not see.

    Examples
    --------
    >>> import martiviz as mv
    >>> print(mv.verdict(mv.simulate_run(), method="robust"))
    The movement changed: alarm at stride ..., ... into the run, driven by ...
    """
    return verdict_of(Analysis.of(run, Settings.of(settings), baseline))


def verdict_of(analysis: Analysis, doubted: Callable[[], list[Doubt]] | None = None) -> Verdict:
    """`doubted` gives the run's doubts, for a caller that keeps them."""
    monitor, strides = analysis.monitor, analysis.channels[0].strides
    doubted, paused = doubted or partial(doubts, analysis.run), _paused(analysis.run)
    coverage = coverage_of(monitor, analysis.use, strides, analysis.context, paused, doubted)
    story = analysis.story if monitor.settings.method == "relevant" else None
    verdict = verdict_from(monitor, coverage, story, doubted)
    if story:
        return verdict
    by_name = {channel.name: channel for channel in analysis.channels}
    return replace(verdict, change=sentences.strongest([by_name[name] for name in verdict.drivers]))


def verdict_from(
    monitor: RunMonitor, coverage: Coverage, story: Story | None, doubted: Callable[[], list[Doubt]]
) -> Verdict:
    """Of the strides that a monitor has had so far. Only `relevant` has a story, with sizes."""
    stride, time, strongest, _ = monitor.alarm or RunAlarm(math.nan, math.nan, ())
    drivers = tuple(monitor.channel_names[channel] for channel in strongest)
    state: Literal["changed", "steady", "unknown"]
    if monitor.alarm:
        state, word = "changed", monitor.parts[0].layout.word
        sentence = story.changed() if story else sentences.changed(stride, time, drivers, word)
    elif shortfall := coverage.shortfall or (story and story.shortfall):
        state, sentence = "unknown", sentences.unknown(shortfall)
    else:
        state, n_judged = "steady", coverage.n_judged
        sentence = story.steady(n_judged) if story else sentences.steady(n_judged)
    caveats = (
        *(doubt.text for doubt in (doubted() if monitor.alarm else ())),
        *(gap.caveat for gap in coverage.gaps),
        *(story.caveats() if story else ()),
    )
    method, n_channels = monitor.settings.method, int(monitor.counted.sum())
    return Verdict(method, stride, time, drivers, n_channels, sentence, state, caveats)


def _paused(run: xr.Dataset) -> np.ndarray:
    """The strides that were left out because the runner stopped or walked."""
    if "left_out" not in run or "stride" not in run["left_out"].dims:
        return np.zeros(run.sizes["stride"], bool)
    reasons = run["left_out"].variable.transpose("stride", ...).values
    return np.asarray(np.isin(reasons.reshape(len(reasons), -1), BREAKS).any(axis=1))
