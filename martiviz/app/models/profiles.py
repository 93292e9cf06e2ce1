"""The runner's profile as a chart, a few sentences and a short table."""

import numpy as np
import pandas as pd

from martiviz.analysis.explain.wording import listed, spoken
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, dots, line
from martiviz.app.charts.track import TimeAxis

_MOST_ROWS = 30
_UNEVEN = 0.2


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


def profile_sentences(profile: pd.DataFrame) -> list[str]:
    changed = profile.dropna(subset="alarm_stride")
    if changed.empty:
        return [f"None of the {len(profile)} channels raised an alarm."]
    first, largest = changed.iloc[0], changed.sort_values("final_change_sd").iloc[-1]
    lines = [
        f"{len(changed)} of {len(profile)} channels changed. "
        f"First was {spoken(first.channel)}, with an alarm at {first.alarm_stride:,.0f}.",
        f"By the end, {spoken(largest.channel)} had changed most: {largest.final_change}, "
        f"or {largest.final_change_sd:.1f} times its rested standard deviation.",
    ]
    joints = changed[changed["joint"] != ""].groupby("joint")["alarm_stride"].median()
    if len(joints) > 1:
        lines.append(f"The joints changed in the order {listed(list(joints.sort_values().index))}.")
    if changed["asymmetry"].notna().any():
        asymmetry = changed["asymmetry"].median()
        leg = f"The {'left' if asymmetry > 0 else 'right'} leg changed more"
        even = abs(asymmetry) < _UNEVEN
        lines.append(f"{'Both legs changed alike' if even else leg} (asymmetry {asymmetry:z.2f}).")
    variability, shape = (changed[name].value_counts() for name in ("variability", "shape"))
    verb = {"steady": "stays as it was"}.get(variability.index[0], variability.index[0])
    return [
        *lines,
        f"Stride-to-stride variability {verb} in {variability.iloc[0]} of those that changed.",
        f"The commonest course is “{shape.index[0]}”, in {shape.iloc[0]} of them.",
    ]


def profile_table(profile: pd.DataFrame) -> pd.DataFrame:
    names = {
        "alarm_stride": "alarm",
        "final_change": "change by the end",
        "final_change_sd": "in sd",
    }
    columns = ["channel", *names, "asymmetry", "variability", "shape"]
    return profile[columns].rename(columns=names)
