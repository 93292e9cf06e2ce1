"""The runner's profile as a chart, a few sentences and a short table."""

import numpy as np
import pandas as pd

from martiviz.analysis.explain.wording import spoken
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, dots, line
from martiviz.app.charts.track import TimeAxis

_MOST_ROWS = 30


def profile_chart(profile: pd.DataFrame, axis: TimeAxis) -> Chart:
    """For each channel in alarm, a line from the onset to the alarm; earliest at the top."""
    rows = profile.head(_MOST_ROWS)
    y = -np.arange(float(len(rows)))
    onset, alarm = axis.x(rows["onset_stride"]), axis.x(rows["alarm_stride"])
    chart = Chart([], axis.label, "", axis.range, (y[-1] - 0.7, 0.7), "What changes first")
    chart.y_ticks = {
        float(at): spoken(name)[:40] for at, name in zip(y, rows["channel"], strict=True)
    }
    chart.height = 60 + 17 * len(rows)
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


def profile_table(profile: pd.DataFrame) -> pd.DataFrame:
    names = {
        "alarm_stride": "alarm",
        "final_change": "change by the end",
        "final_change_sd": "in sd",
    }
    columns = ["channel", *names, "asymmetry", "variability", "shape"]
    return profile[columns].rename(columns=names)
