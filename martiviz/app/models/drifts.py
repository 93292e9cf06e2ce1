"""The picture of the verdict: a channel's drift, the conditions, and where in the stride."""

import math
from dataclasses import replace

import numpy as np

from martiviz.analysis.explain.wording import capitalised
from martiviz.app import theme
from martiviz.app.charts.curves import selection_charts
from martiviz.app.charts.drift import Drift, drift_chart
from martiviz.app.charts.lanes import lanes_chart
from martiviz.app.charts.spec import Chart, with_units
from martiviz.app.models.conditions import lanes_of
from martiviz.app.models.focus import Focus
from martiviz.errors import InputError

_SLIDER_REACH = 4  # times the margin that a channel opens with
_LEAST_STEPS = 30  # along the slider


def shown_units(units: str) -> tuple[float, str]:
    """The factor and the units in which a change is shown. Those of seconds are milliseconds."""
    return (1000, "ms") if units == "s" else (1, units)


def drift_of(focus: Focus) -> Drift:
    """Raises an InputError that says why, if the channel was never compared with rested."""
    overview, name = focus.overview, focus.chosen.name
    judged = next(channel for channel in overview.act_on.channels if channel.name == name)
    if judged["reason"]:
        raise InputError(
            f"{capitalised(focus.plain_name)} has no drift to show. {judged['reason']}"
        )
    own = focus.drift
    factor, units = shown_units(str(own["units"].item()))
    episodes = overview.episodes[["start_stride", "alarm_stride", "end_stride"]]
    return Drift(
        focus.plain_name,
        theme.side_colour(focus.chosen.labels.get("side")),
        units,
        judged.strides,
        change=factor * own["change"].values,
        low=factor * own["low"].values,
        high=factor * own["high"].values,
        margin=factor * float(own["margin"]),
        raw_change=factor * own["raw_change"].values if own["same_pace"] else None,
        phase=float(own["phase"]),
        first_monitored_stride=judged["first_monitored_stride"],
        episodes=tuple(episodes.fillna(judged.strides[-1]).itertuples(index=False, name=None)),
    )


def margin_range(focus: Focus, drift: Drift) -> tuple[float, int]:
    """The largest margin to offer, and the power of ten in which to step up to it."""
    scale = drift.margin or float(focus.strides.rested.std(axis=0).max()) or 1
    power = math.floor(math.log10(_SLIDER_REACH * scale / _LEAST_STEPS))
    return round(_SLIDER_REACH * scale, -power), power


def drift_charts(focus: Focus) -> list[Chart]:
    """Charts that stand alone: the drift, any conditions, and a curve's change along the stride."""
    drift = drift_of(focus)
    first, *conditions = along_the_run(focus, drift)
    return [
        replace(first, x_label=focus.axis.label),
        *(replace(chart, title="Along the run") for chart in conditions),
        *along_the_stride(focus, drift),
    ]


def along_the_run(focus: Focus, drift: Drift) -> list[Chart]:
    """The drift and any conditions, to lie one right above the other."""
    chart = drift_chart(drift, focus.axis)
    if not (lanes := lanes_of(focus.run)):
        return [chart]
    return [replace(chart, x_label=""), lanes_chart(lanes, focus.axis)]


def along_the_stride(focus: Focus, drift: Drift) -> list[Chart]:
    """The curves of the latest episode, or else of the furthest drift, less the rested one."""
    if focus.strides.phase is None or np.isnan(drift.change).all():
        return []
    if drift.episodes:
        story = focus.overview.act_on.analysis.story
        first, _, last = drift.episodes[story.episodes.index(story.main)]
    else:
        furthest = int(np.nanargmax(np.abs(drift.change)))
        first, last = float(focus.drift["since"][furthest]), drift.strides[furthest]
    chart = selection_charts(focus.strides, first, last, focus.axis)[1]
    chart.title = f"Where in the stride, {focus.axis.period(first, last)}"
    chart.title += ", as recorded" * (drift.raw_change is not None)
    chart.y_label, chart.height = with_units("Change from rested", focus.strides.units), 250
    chart.layers.append(chart.rule(drift.phase, theme.MUTED, "Followed here", "dotted"))
    return [chart]
