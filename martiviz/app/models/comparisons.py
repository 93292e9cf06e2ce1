"""The comparisons of the case study. Each turns the channel in focus into charts."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from martiviz.analysis.core.layout import suited
from martiviz.analysis.core.pooling import POOLS
from martiviz.analysis.detection import analyse
from martiviz.analysis.explain.wording import capitalised, plain_name
from martiviz.analysis.results import Channel, split_channels
from martiviz.analysis.settings import Settings
from martiviz.app import theme
from martiviz.app.charts.martingales import (
    comparison_chart,
    martingale_chart,
    outcome,
    small_chart,
    training_shades,
    with_risk,
)
from martiviz.app.charts.spec import Chart, dots, line, padded, text
from martiviz.app.charts.thinning import outline
from martiviz.app.charts.track import Track
from martiviz.app.models.focus import Focus
from martiviz.errors import InputError
from martiviz.stats.changepoint import cusum
from martiviz.strides.conventions import run_title


def across(focus: Focus, dim: str) -> list[Chart]:
    """Left against right, or one system against the others."""
    tracks, dashes = _singles(focus, dim)
    title = "Left against right" if dim == "side" else f"One {dim} against another"
    return [comparison_chart(tracks, focus.axis, f"{title}: {_without(focus, dim)}", dashes)]


def pooling(focus: Focus, dim: str) -> list[Chart]:
    """Each way of pooling over `dim`, against the single channels."""
    singles, dashes = _singles(focus, dim)
    others = dict(_unpooled(focus, dim).pool)
    pooled = [
        replace(Track.of(_again(focus, dim, pool=others | {dim: how})[0]), name=how, colour=colour)
        for how, (colour, _) in zip(POOLS, theme.SERIES, strict=False)
    ]
    if dim != "side":
        singles = [replace(track, colour=theme.RULE) for track in singles]
    dashes += [dash for _, dash in theme.SERIES]
    title = f"Pooled over {dim}s: {_without(focus, dim)}"
    return [comparison_chart([*singles, *pooled], focus.axis, title, dashes)]


def alphas(focus: Focus, other: float) -> list[Chart]:
    if focus.track.bets:
        raise InputError(f"α plays no part in {focus.track.method}. Choose paper or exact.")
    settings = focus.channel.settings
    channels = [focus.channel, _again(focus, None, alpha=other)[0]]
    names = [f"α = {alpha:g}" for alpha in (settings.alpha, other)]
    tracks, dashes = _in_series([Track.of(channel) for channel in channels], names)
    return [comparison_chart(tracks, focus.axis, f"Two values of α: {focus.plain_name}", dashes)]


def runners(focus: Focus, other: Focus) -> list[Chart]:
    """Two runs on the same axes, one above the other."""
    charts = [with_risk(each.martingale_chart(), each.track) for each in (focus, other)]
    x_range = min(c.x_range[0] for c in charts), max(c.x_range[1] for c in charts)
    for each, chart in zip((focus, other), charts, strict=True):
        chart.title = f"{run_title(each.run)}: {each.plain_name}"
        chart.height = 215
        chart.x_range = x_range if charts[0].x_label == charts[1].x_label else chart.x_range
    return charts


def against_cusum(focus: Focus) -> list[Chart]:
    """The martingale, which uses the past only, above the CUSUM, which needs the whole run."""
    track, axis = focus.track, focus.axis
    scored = np.isfinite(track.score)
    if scored.sum() < 3 or np.ptp(track.score[scored]) == 0:
        raise InputError(
            f"{capitalised(focus.plain_name)} has no varying scores. Choose another channel."
        )
    height = np.abs(cusum(track.score[scored])) / track.score[scored].std()
    strides, peak = track.strides[scored][1:], int(height.argmax())
    keep = outline(height, [peak])
    chart = Chart([], axis.label, "CUSUM (sd)", axis.range, padded(height, 0), height=215)
    chart.title = "CUSUM, with hindsight"
    label = f"Best split: {axis.moment(strides[peak])}"
    chart.layers += [
        *training_shades(chart, track, axis, labelled=False),
        line(axis.x(strides[keep]), height[keep], theme.SERIES[0][0], "CUSUM", hover=True),
        chart.rule(axis.x(track.alarm_stride), theme.INK, "The martingale's crossing"),
        dots(axis.x(strides[peak]), height[peak], theme.INK, label, size=10, style="square"),
    ]
    title = f"{capitalised(focus.plain_name)}: martingale, as it happens"
    return [
        replace(with_risk(martingale_chart(track, axis), track), title=title, height=215),
        chart,
    ]


def grid(focus: Focus) -> list[Chart]:
    """A small chart for each of the `neighbours`, all on one scale."""
    channels, axis = focus.up_to_date(neighbours(focus)), focus.axis
    tracks = [Track.of(channel) for channel in channels]
    y_range = comparison_chart(tracks, axis, "").y_range
    charts = [small_chart(track, axis, 150, y_range) for track in tracks]
    for chart, track, channel in zip(charts, tracks, channels, strict=True):
        chart.title, chart.n_ticks = capitalised(focus.plain_names[channel.name]), 3
        alarmed = np.isfinite(track.alarm_stride)
        (start, end), alarm = axis.range, axis.x(track.alarm_stride)
        in_the_way = alarm < start + 0.45 * (end - start)
        chart.layers.append(
            text(
                [(alarm if in_the_way else start) + 0.02 * (end - start)],
                chart.at_height(0.88),
                ["Not tested" if channel["reason"] else capitalised(outcome(track, axis))],
                theme.INK if alarmed else theme.SLATE,
                size=13,
                style="left",
            )
        )
    return charts


def shared_key(charts: Sequence[Chart], title: str) -> Chart:
    """A chart that holds only the legend that the charts of a `grid` have in common."""
    keys = {label: layer for chart in charts for label, layer in chart.keys.items()}
    keys.pop("Martingale", None)
    return replace(charts[0], title=title, layers=list(keys.values()))


def neighbours(focus: Focus, most: int = 12) -> list[Channel]:
    """The joints by sides of the system in focus; for other signals, the channels nearby."""
    now, channels = focus.chosen, focus.all_channels
    if "joint" in now.labels:
        rest = {dim: label for dim, label in now.labels.items() if dim not in ("joint", "side")}
        return [
            c for c in channels if c.variable == now.variable and rest.items() <= c.labels.items()
        ][:most]
    others = [channel for channel in channels if "joint" not in channel.labels]
    page = next(i for i, channel in enumerate(others) if channel.name == now.name) // most
    return others[page * most : (page + 1) * most]


def _unpooled(focus: Focus, dim: str) -> Settings:
    settings = focus.channel.settings
    return settings.but(pool=[step for step in settings.pool if step[0] != dim])


def _again(focus: Focus, dim: str | None, **changes: object) -> list[Channel]:
    """The channel in focus and its neighbours along `dim`, analysed with other settings."""
    channel = focus.channel
    places = dict(zip(channel.result["alarm_stride"].dims, channel.index, strict=True))
    data = focus.data.isel({each: [i] for each, i in places.items() if each != dim})
    settings = suited(channel.settings.but(**changes), data)
    return list(split_channels(analyse(data, settings, focus.baseline)))


def _singles(focus: Focus, dim: str) -> tuple[list[Track], list[str]]:
    if focus.data.sizes.get(dim, 0) < 2:
        signal = capitalised(plain_name(focus.channel.variable, {}))
        raise InputError(
            f"{signal} does not have two {dim}s to compare. Choose "
            f"another signal, or open a file for each {dim} and give each its {dim}."
        )
    channels = _again(focus, dim, pool=_unpooled(focus, dim).pool)
    names = [str(channel.labels[dim]) for channel in channels]
    tracks, dashes = _in_series([Track.of(channel) for channel in channels], names)
    if dim == "side":
        tracks = [replace(track, colour=theme.side_colour(track.name)) for track in tracks]
    return tracks, dashes


def _in_series(tracks: list[Track], names: list[str]) -> tuple[list[Track], list[str]]:
    looks = list(zip(tracks, names, cycle(theme.SERIES)))
    named = [replace(track, name=name, colour=colour) for track, name, (colour, _) in looks]
    return named, [dash for *_, (_, dash) in looks]


def _without(focus: Focus, dim: Hashable) -> str:
    labels = {each: label for each, label in focus.channel.labels.items() if each != dim}
    return plain_name(focus.channel.variable, labels)
