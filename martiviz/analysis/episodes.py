"""`episodes`: each stretch of changed movement in a run."""

from typing import Unpack

import pandas as pd

from martiviz.analysis.core.layout import Run
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.relevant.story import RunEpisode, Story
from martiviz.analysis.results import Analysis
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.keyword_types import AllSettings

_NUMBERS = ["start_stride", "start_time", "alarm_stride", "alarm_time", "end_stride", "end_time"]
_COLUMNS = [*_NUMBERS, "channels", "channel", "size", "low", "high", "units", "change"]


@takes_settings
def episodes(
    run: Run, *, baseline: Baseline = None, **settings: Unpack[AllSettings]
) -> pd.DataFrame:
    """Each stretch of changed movement, by the method `relevant`.

    An episode opens with an alarm for the whole run. It closes once every channel that changed
    is back well inside its margin, and the run can then alarm again.

    Parameters
    ----------
    run
        A run, or one of its variables.
    baseline
        An earlier, rested run that stands in for the training strides.

    Returns
    -------
    pandas.DataFrame
        A row for each episode: its `start_stride`, `alarm_stride` and `end_stride` (NaN if the
        runner did not recover), and each as a time in seconds; the `channels` that changed; and
        for the leading `channel` its mean change from start to end (or in the latest 96 strides,
        if it goes on and has moved clearly since), as `size` between `low` and
        `high` in its `units`, and as the words `change`.

    Examples
    --------
    >>> import martiviz as mv
    >>> table = mv.episodes(mv.simulate_run(1400, 501, change="twice"))
    >>> table.end_stride.notna().tolist()
    [True, False]
    """
    return episodes_of(Analysis.of(run, Settings.for_relevant(settings), baseline))


def episodes_of(analysis: Analysis) -> pd.DataFrame:
    story, names = analysis.story, analysis.monitor.channel_names
    table = pd.DataFrame([_row(story, each, names) for each in story.episodes], columns=_COLUMNS)
    return table.astype(dict.fromkeys([*_NUMBERS, "size", "low", "high"], float))


def _row(story: Story, episode: RunEpisode, names: list[str]) -> tuple[object, ...]:
    member, stretch = episode.member, episode.stretch
    strides = (episode.first_stride, episode.alarm.stride, episode.last_stride)
    return (
        *(each for stride in strides for each in (stride, story.seconds_at(stride))),
        tuple(dict.fromkeys(names[each.channel] for each in episode.members)),
        names[member.channel],
        stretch.size,
        stretch.low,
        stretch.high,
        member.engine.layout.units,
        f"{member.name} {episode.change}",
    )
