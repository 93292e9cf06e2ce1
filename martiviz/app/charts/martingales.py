"""Charts along the run: martingales against their thresholds, and scores against the cut-off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from martiviz.analysis.explain.phases import Phase
from martiviz.analysis.explain.wording import capitalised
from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, Range, dots, finite, line, padded, text
from martiviz.app.charts.thinning import crossings, outline
from martiviz.app.charts.track import TimeAxis, Track

_LARGEST_WEALTH = 1e9  # beyond this, the threshold would be pressed flat against the axis
_STRIP = 0.085  # the share of a chart's height that the phases take
_NAMED_PHASE = 0.2  # the share of its width that a phase's name needs on a phone


def martingale_chart(
    track: Track,
    axis: TimeAxis,
    *,
    room: bool = False,
    y_range: Range | None = None,
    buckets: int = 600,
) -> Chart:
    """`room` keeps strips free above and below, for `annotate`."""
    chart = _frame([track], axis, room)
    chart.y_range = y_range or chart.y_range
    keep, few = _kept(track, buckets), _kept_of_threshold(track)
    x, x_few = axis.x(track.strides[keep]), axis.x(track.strides[few])
    lower = track.lower_threshold  # drawn only where the martingale comes near it
    near = lower is not None and (track.martingale < 0.6 * lower).any()
    low_x, low_y = (x_few, np.asarray(lower)[few]) if near else ([], [])
    chart.layers += [
        *training_shades(chart, track, axis),
        line(x, track.martingale[keep], track.colour, "Martingale", size=2.2, hover=True),
        line(x_few, track.threshold[few], theme.INK, "Threshold", size=1.5, style="dashed"),
        line(low_x, low_y, theme.MUTED, "Lower bound", size=1.2, style="dashed"),
        chart.rule(axis.x(track.onset_stride), theme.MUTED, "Onset", "dotted"),
        chart.rule(axis.x(track.alarm_stride), theme.INK),
        _crossing(track, axis, theme.INK, "Crossing"),
    ]
    return chart


def small_chart(track: Track, axis: TimeAxis, height: int, y_range: Range | None = None) -> Chart:
    """A martingale that is titled by its channel, with labels short enough for a low chart."""
    chart = martingale_chart(track, axis, y_range=y_range, buckets=150)
    y_label = "Evidence (×)" if track.bets else f"Excess {axis.word}s"
    return replace(chart, title=capitalised(track.name), y_label=y_label, height=height)


def with_risk(chart: Chart, track: Track) -> Chart:
    """For a martingale shown without the verdict's card, which would give its true risk."""
    for layer in chart.layers:
        if layer.label == "Threshold":
            layer.label += track.risk
    return chart


def outcome(track: Track, axis: TimeAxis) -> str:
    crossed = np.isfinite(track.alarm_stride)
    return f"crosses at {axis.moment(track.alarm_stride)}" if crossed else "does not cross"


def comparison_chart(
    tracks: Sequence[Track], axis: TimeAxis, title: str, dashes: Sequence[str] = ()
) -> Chart:
    """Several martingales. A threshold that they share is drawn once."""
    chart = replace(_frame(tracks, axis, room=False), title=title, height=380)
    chart.layers += training_shades(chart, tracks[0], axis)
    shared = all(np.array_equal(t.threshold, tracks[0].threshold, equal_nan=True) for t in tracks)
    one_risk = len({track.risk for track in tracks}) == 1
    for i, track in enumerate(tracks):
        keep, dash = _kept(track), dashes[i] if dashes else ""
        x = axis.x(track.strides[keep])
        label = f"{track.name}: {outcome(track, axis)}{'' if one_risk else track.risk}"
        chart.layers.append(line(x, track.martingale[keep], track.colour, label, style=dash))
        if not shared or i == len(tracks) - 1:
            last = i == len(tracks) - 1
            colour, label = (theme.INK, "Threshold") if shared else (track.colour, "Thresholds")
            label += track.risk if one_risk else ""
            chart.layers.append(
                line(x, track.threshold[keep], colour, label * last, size=1.1, style="dashed")
            )
    chart.layers += [_crossing(track, axis, track.colour) for track in tracks]
    return chart


def annotate(
    chart: Chart, axis: TimeAxis, phases: Sequence[Phase], borg: tuple[np.ndarray, np.ndarray]
) -> Chart:
    """Add the phases along the bottom and the Borg ratings along the top."""
    left, right = chart.x_range
    for name, colour in theme.PHASE_COLOURS.items():
        ends = np.reshape([axis.x(p[1:3]) for p in phases if p.phase == name], (-1, 2))
        low, high = (np.full(len(ends), chart.at_height(share)) for share in (0, _STRIP))
        boxes = {"x0": ends[:, 0], "x1": ends[:, 1], "y0": low, "y1": high}
        chart.layers.append(Layer("boxes", boxes, colour, name.capitalize()))
    named = [p for p in phases if np.ptp(axis.x(p[1:3])) > _NAMED_PHASE * (right - left)]
    middles = [axis.x(p[1:3]).mean() for p in named]
    names = [phase.phase for phase in named]
    chart.layers.append(text(middles, chart.at_height(_STRIP / 2), names, theme.INK))

    x: list[float] = []
    words, gap = [], 0.07 * (right - left)
    for place, rating in zip(
        np.clip(axis.x(borg[0]), left + gap, right - gap), borg[1], strict=True
    ):
        if not x or place - x[-1] > 2.2 * gap:
            x.append(place)
            words.append(f"Borg {rating:g}")
    chart.layers.append(text(x, chart.at_height(0.955), words))
    return chart


def score_chart(track: Track, axis: TimeAxis) -> Chart:
    scores = finite(track.score)
    # One wild stride must not flatten the rest, so the extremes are drawn at the edge.
    bulk = np.percentile(scores, [0.2, 99.5]) if len(scores) else scores
    chart = Chart([], axis.label, track.score_label, axis.range, padded(bulk, track.cutoff))
    chart.title, chart.height = f"Score of each {axis.word}", 215
    keep = np.union1d(
        outline(track.score, buckets=300), np.arange(0, len(track.score), _step(track))
    ).astype(int)
    x, y = axis.x(track.strides[keep]), track.score[keep]
    shown = np.clip(y, chart.at_height(0.015), chart.at_height(0.985))
    above = y > track.cutoff
    ends = (
        axis.x([track.first_scored_stride, axis.strides[-1]]) if np.isfinite(track.cutoff) else []
    )
    chart.layers += [
        *training_shades(chart, track, axis, labelled=False),
        dots(x[~above], shown[~above], theme.RULE, "Usual", size=3),
        dots(x[above], shown[above], track.colour, "Unusual", size=3, alpha=0.7),
        line(ends, [track.cutoff] * len(ends), theme.INK, "Cut-off", size=1.5, style="dashed"),
        chart.rule(axis.x(track.alarm_stride), theme.INK, "Crossing"),
    ]
    return chart


def training_shades(
    chart: Chart, track: Track, axis: TimeAxis, labelled: bool = True
) -> list[Layer]:
    """The reference and the calibration strides, as far as they have come."""
    now = track.strides[-1] if len(track.strides) else np.nan
    marks = (track.first_stride, track.first_scored_stride, track.first_monitored_stride)
    start, scored, monitored = axis.x(np.fmin(marks, now))
    return [
        chart.span(start, scored, theme.REFERENCE_SHADE, "Reference" * labelled),
        chart.span(scored, monitored, theme.CALIBRATION_SHADE, "Calibration" * labelled),
    ]


def _step(track: Track) -> int:
    return max(len(track.score) // 1200, 1)


def _frame(tracks: Sequence[Track], axis: TimeAxis, room: bool) -> Chart:
    values = finite(*(track.martingale for track in tracks), *(track.threshold for track in tracks))
    margins = {"below": 0.16, "above": 0.14} if room else {}
    if tracks[0].bets:
        logs = np.log10(np.clip(np.r_[values, 0.5, 100], 1e-3, _LARGEST_WEALTH))
        low, high = padded(logs, **margins)
        label, y_range = "Evidence of change (×)", (10**low, 10**high)
    else:
        label, y_range = f"Unusual {axis.word}s in excess", padded(values, -3, 10, **margins)
    method = tracks[0].method
    title = "The paper's martingale" if method == "paper" else f"Martingale, method {method}"
    return Chart([], axis.label, label, axis.range, y_range, title, log_y=tracks[0].bets)


def _kept(track: Track, buckets: int = 600) -> np.ndarray:
    return outline(track.martingale, crossings(track.martingale, track.threshold), buckets)


def _kept_of_threshold(track: Track) -> np.ndarray:
    """It is smooth, so few points draw it."""
    return outline(track.threshold, crossings(track.martingale, track.threshold), buckets=60)


def _crossing(track: Track, axis: TimeAxis, colour: str, label: str = "") -> Layer:
    at = track.strides == track.alarm_stride
    x, y = axis.x(track.strides[at]), track.martingale[at]
    return dots(x, y, colour, label, size=15, style="diamond")
