"""The runner's profile as a chart and a short table."""

import numpy as np
import pandas as pd

from martiviz.analysis.explain.wording import capitalised
from martiviz.analysis.overview import Overview
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, dots, line
from martiviz.app.charts.track import TimeAxis
from martiviz.app.models.focus import plain_names
from martiviz.strides.words import spoken

_MOST_ROWS = 30
_LONGEST_NAME = 32  # letters: a phone has room for no more beside the chart


def verdict_profile(overview: Overview) -> pd.DataFrame:
    """The profile of the method to act on, in plain names, less what would contradict the verdict.

    A channel is in alarm only as part of an episode, and no sooner than the whole run. Its size,
    variability and course are as recorded, so they are left out where the verdict allows for pace.
    """
    profile, channels = overview.act_on.profile.copy(), overview.act_on.channels
    if not overview.settings.pool:  # a profile is never pooled, so its names would not match
        changed = {name for each in overview.episodes["channels"] for name in each}
        profile.loc[~profile["channel"].isin(changed), ["alarm_stride", "onset_stride"]] = np.nan
    profile["alarm_stride"] = profile["alarm_stride"].clip(lower=overview.answer.alarm_stride)
    # A course is read from the count of unusual strides, which a small change can leave level.
    profile["clear_shape"] &= profile["shape"] != "stable"
    if any(channel["same_pace"] for channel in channels):
        profile = profile.assign(final_change_sd=np.nan, variability=None, clear_shape=False)
    names = plain_names(channels)
    return profile.assign(channel=[names.get(name, name) for name in profile["channel"]])


def profile_chart(profile: pd.DataFrame, axis: TimeAxis) -> Chart:
    """For each channel in alarm, a line from the onset to the alarm; earliest at the top."""
    rows = profile.head(_MOST_ROWS)
    y = -np.arange(float(len(rows)))
    onset, alarm = axis.x(rows["onset_stride"]), axis.x(rows["alarm_stride"])
    y_range = 0.3 - max(len(rows), 1), 0.7
    chart = Chart([], axis.label, "", axis.range, y_range, "From each onset to its alarm")
    chart.y_ticks = {
        float(at): _shortened(spoken(name)) for at, name in zip(y, rows["channel"], strict=True)
    }
    chart.height = 70 + 17 * len(rows)
    colours = rows["side"].map(theme.side_colour).to_numpy()
    for colour, label in (theme.LEFT, "Left"), (theme.RIGHT, "Right"), (theme.SLATE, ""):
        own = colours == colour
        xs = np.column_stack([onset, alarm, alarm + np.nan])[own].ravel()
        chart.layers += [
            line(xs, np.repeat(y[own], 3), colour, label),
            dots(alarm[own], y[own], colour, size=13, style="diamond"),
        ]
    chart.layers.append(dots(onset, y, theme.MUTED, "Onset (◆ is the alarm)", size=6))
    return chart


def profile_table(profile: pd.DataFrame, axis: TimeAxis) -> pd.DataFrame:
    """The channels that changed. A course is named only where it is beyond chance."""
    changed = profile.dropna(subset="alarm_stride")
    return pd.DataFrame(
        {
            "channel": changed["channel"].map(capitalised),
            "since": changed["onset_stride"].map(axis.moment),
            "alarm": changed["alarm_stride"].map(axis.moment),
            "variability": changed["variability"],
            "course": changed["shape"].where(changed["clear_shape"]),
        }
    ).dropna(axis="columns", how="all")


def _shortened(name: str) -> str:
    """Names differ at their ends, so it is the middle that goes."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"
