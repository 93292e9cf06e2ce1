"""The phases of a run, read from how often strides exceed the cut-off.

They describe a finished run, with hindsight. They are no test, and hold no false-alarm level.
"""

from itertools import pairwise
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from martiviz.analysis.core import thresholds
from martiviz.analysis.core.layout import Run
from martiviz.analysis.core.methods import with_cutoff
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.results import Channel, analyse_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings
from martiviz.stats.changepoint import segments
from martiviz.stats.ranks import lag_one_correlation, normalised

_SHORTEST = 30  # strides
_LEVEL = 0.1  # of the bounds that name a stretch, whatever δ the alarms use
_SPLIT = 3.5  # standard deviations of the CUSUM that it takes to split a stretch


class Phase(NamedTuple):
    phase: str
    first_stride: float
    last_stride: float
    unusual_share: float


@takes_settings
def phases(run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]) -> pd.DataFrame:
    """Each channel's monitored strides, divided into phases.

    A stretch is "settling" if its own count of unusual strides would cross the lower bound of
    `exact`, a "mild rise" if it would cross the upper one, a "steep rise" if its share of
    unusual strides is nearer to 1 than to α, and "stable" otherwise. `shape` names the
    channel's whole course. The method and δ play no part.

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
        A row for each `phase` of a `channel`, with its first and last stride.

    Examples
    --------
    >>> import martiviz as mv
    >>> run = mv.simulate_run(preset="check-mark")
    >>> table = mv.phases(run.angle.sel(joint="knee", side="left", system="marker"))
    >>> table.phase.iloc[0], table.phase.iloc[-1], table["shape"].iloc[0]
    ('settling', 'steep rise', 'check mark')
    """
    rows = []
    for channel in analyse_run(run, with_cutoff(Settings.of(settings)), baseline):
        found = phases_of(channel)
        rows += [(channel.name, *phase, shape_of(found)) for phase in found]
    return pd.DataFrame(rows, columns=["channel", *Phase._fields, "shape"])


def phases_of(channel: Channel) -> list[Phase]:
    """Empty for a channel that was not monitored, and for a method that has no cut-off."""
    monitored = np.flatnonzero(np.diff(channel["t"], prepend=0))
    if not len(monitored) or "cutoff" not in channel.result:
        return []
    settings = channel.settings.but(method="exact", delta=_LEVEL)
    strides = channel.strides[monitored]
    unusual = _unusual(channel, monitored)
    spread = np.sqrt(max(unusual.var(), settings.alpha * (1 - settings.alpha)))
    edges = segments(unusual, _SHORTEST, _SPLIT * spread)
    names = [_name(unusual[a:b], settings) for a, b in pairwise(edges)]
    starts = [i for i, name in enumerate(names) if i == 0 or name != names[i - 1]]
    merged = [edges[i] for i in starts] + edges[-1:]
    return [
        Phase(names[i], strides[a].item(), strides[b - 1].item(), float(unusual[a:b].mean()))
        for i, a, b in zip(starts, merged, merged[1:], strict=False)
    ]


def phases_are_clear(channel: Channel, found: list[Phase]) -> bool:
    """Whether each phase differs from the next beyond chance, when strides may be dependent."""
    settings, scores = channel.settings, channel["score"]
    z = normalised(scores[~np.isnan(scores)][: settings.n_calibration])
    lag_one = max(lag_one_correlation(z), 0.0)
    inflation = (1 + lag_one) / (1 - lag_one)  # of a mean's variance, were the strides AR(1)
    levels = [(each.unusual_share, each.last_stride - each.first_stride + 1) for each in found]
    if found[0].phase != "stable":  # it must then differ from the calibration too
        levels.insert(0, (settings.alpha, settings.n_calibration))

    def differ(share: float, n: float, other: float, m: float) -> bool:
        both = (share * n + other * m) / (n + m)
        return (share - other) ** 2 > _SPLIT**2 * inflation * both * (1 - both) * (1 / n + 1 / m)

    return all(differ(*one, *other) for one, other in pairwise(levels))


def _unusual(channel: Channel, monitored: np.ndarray) -> np.ndarray:
    """1 above the cut-off and 0 below; on it, the share of such ties that count as above."""
    scores, cutoff = channel["score"], channel["cutoff"]
    tied = np.isclose(scores, cutoff, rtol=1e-9, atol=0)
    above = (scores > cutoff) & ~tied
    rested = slice(monitored[0]) if tied[: monitored[0]].any() else slice(None)
    due = channel.settings.alpha * np.isfinite(scores[rested]).sum() - above[rested].sum()
    tie_share = np.clip(due / max(tied[rested].sum(), 1), 0, 1)
    return (above + tie_share * tied)[monitored]


def _name(unusual: np.ndarray, settings: Settings) -> str:
    """The phase that a stretch of strides is in, by the rules that `phases` states."""
    n = np.array(len(unusual))
    excess = unusual.sum() - settings.alpha * n
    if excess > thresholds.line(settings, n, settings.delta):
        return "steep rise" if unusual.mean() > (1 + settings.alpha) / 2 else "mild rise"
    return "settling" if excess < thresholds.line_lower(settings, n) else "stable"


def shape_of(found: list[Phase]) -> str:
    """A name for a channel's whole course, such as "check mark"; "" if it has no phases."""
    names = [phase.phase for phase in found]
    rising = [name.endswith("rise") for name in names]
    if not any(rising):
        return "settling" if "settling" in names else "stable" if names else ""
    first_rise = rising.index(True)
    if not all(rising[first_rise:]):
        return "several phases" if rising[-1] or sum(rising) > 2 else "passing change"
    if "settling" in names:
        return "check mark"
    if names[:3] == ["stable", "mild rise", "steep rise"]:
        return "three phases"
    return "stable, then rising" if first_rise else "rising throughout"
