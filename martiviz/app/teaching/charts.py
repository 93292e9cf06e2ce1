"""The charts of the lessons."""

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, dots, line, padded, text
from martiviz.app.charts.thinning import crossings, evenly, outline
from martiviz.app.teaching.parts import (
    BOLD,
    GREEN,
    MARTINGALE,
    OCHRE,
    PURPLE,
    STRIDES,
    frame,
    level,
    lines,
)
from martiviz.stats.bounds import ALPHA
from martiviz.studies.paper import alpha_curves


def envelope_charts(parts: xr.Dataset) -> list[Chart]:
    """The parts of the hybrid bound, from `lessons.envelope`: close up, and in full."""
    t, hand_over = parts["t"].values, parts.attrs["hand_over"]

    def until(last: float, title: str) -> Chart:
        top = 1.25 * float(np.interp(last, t, parts["hybrid"]))
        chart = frame(title, STRIDES, "Height of the bound", (0, last), (0, top))
        early = t < hand_over
        each = [(t, heights) for heights in parts["lines"].values]
        chart.layers += [
            lines(each, theme.MUTED, "Lines", size=1, alpha=0.6),
            line(t[early], parts["linear"][early], PURPLE, "Lowest line", size=BOLD),
            line(t, parts["pointwise"], OCHRE, "Pointwise", size=2.5, style="dotted"),
        ]
        return chart

    entire = until(t[-1], "The hybrid bound")
    entire.layers[0].label = ""
    entire.layers[2:2] = [line(t, parts["lil"], GREEN, "LIL", size=BOLD)]
    entire.layers += [
        entire.rule(hand_over, theme.INK, style="dashed"),
        text([1.1 * hand_over], entire.at_height(0.04), ["Hand-over"], size=14, style="left"),
    ]
    return [until(hand_over / 2, "The start, close up"), entire]


def alpha_charts(curve: pd.DataFrame) -> list[Chart]:
    """The climb and the delay against α, from `lessons.alpha_choice`."""
    alpha, gain, delay = (curve[name].to_numpy() for name in ("alpha", "gain", "delay"))
    label, x_range = "α, the share of rested strides above the cut-off", (0, 0.5)
    others = alpha_curves(alpha=alpha).groupby("df_after")["gain"]
    top = 1.1 * max(gain.max(), others.max().max())
    climb = frame("The climb", label, "Rise per stride, α′ − α", x_range, (0, top))
    climb.layers += [
        lines([(alpha, each) for _, each in others], theme.MUTED, "The paper's cases", size=1),
        text(
            [0.3] * len(others),
            [np.interp(0.3, alpha, each) + 0.05 * top for _, each in others],
            [f"χ²({df})" for df, _ in others],
            size=12,
        ),
    ]
    wait = frame(
        "The delay", label, "Strides until the mean path alarms", x_range, (0, 2.2 * delay.min())
    )
    for chart, y, best in (climb, gain, gain.argmax()), (wait, delay, delay.argmin()):
        chart.layers += [
            chart.rule(ALPHA, theme.INK, "Default α", "dashed"),
            line(alpha, y, PURPLE, "This change", size=BOLD),
            dots(alpha[best], y[best], PURPLE, "Best", size=14, style="diamond"),
        ]
    return [climb, wait]


def quantile_charts(cost: xr.Dataset) -> list[Chart]:
    """The drift of unchanged runs and their false alarms, from `lessons.quantile_cost`."""
    delta, n = cost.attrs["delta"], cost.sizes["t"]
    cost = cost.isel(t=np.union1d(evenly(np.arange(n), 600), [n - 1]))
    t = cost["t"].values
    y_range = padded(cost["drift"], cost["threshold_exact"], cost["threshold_paper"], below=0)
    drift = frame("Unchanged runs under two thresholds", STRIDES, MARTINGALE, (0, n), y_range)
    band = {"x": t, "y0": cost["drift"].values[0], "y1": cost["drift"].values[1]}
    drift.layers += [
        Layer("area", band, theme.MUTED, "Mean path of 8 in 10", alpha=0.22),
        line(t, cost["threshold_paper"], OCHRE, "paper", size=BOLD),
        line(t, cost["threshold_exact"], GREEN, "exact", size=BOLD, style="dashed"),
    ]
    top = 115 * max(float(cost["chance_estimated"].max()), 1.5 * delta)
    risk = frame("False alarms", STRIDES, "Exact chance so far (%)", (0, n), (-0.02 * top, top))
    risk.layers += [
        line(t, 100 * cost["chance_estimated"], OCHRE, "paper", size=BOLD),
        line(t, 100 * cost["chance_known"], PURPLE, "known quantile", size=BOLD, style="dotted"),
        line(t, 100 * cost["chance_exact"], GREEN, "exact", size=BOLD, style="dashed"),
        level(risk, delta),
    ]
    return [drift, risk]


def race_charts(result: xr.Dataset) -> list[Chart]:
    """The martingale and CUSUM on one stream, from `lessons.race`."""
    strides, onset = result["stride"].values, result.attrs["true_onset"]
    martingale, threshold, cusum = (result[n].values for n in ("martingale", "threshold", "cusum"))
    alarm, named = float(result["alarm_stride"]), float(result["cusum_stride"])
    x_range, kept = (0, len(strides)), outline(martingale, crossings(martingale, threshold))
    live = frame("Live (simulated)", "Stride", MARTINGALE, x_range, padded(martingale, threshold))
    live.layers += [
        live.span(0, result.attrs["n_calibration"], theme.CALIBRATION_SHADE, "Calibration"),
        line(strides[kept], martingale[kept], theme.SLATE, "Martingale", size=2.5),
        line(strides[kept], threshold[kept], theme.INK, "Threshold", size=1.5, style="dashed"),
        live.rule(onset, theme.CALM, "Onset", "dotted"),
        dots(
            alarm,
            np.interp(alarm, strides, martingale),
            theme.INK,
            "Alarm",
            size=14,
            style="diamond",
        ),
    ]
    kept = outline(cusum)
    after = frame("Afterwards", "Stride", "CUSUM statistic", x_range, padded(cusum, 0, below=0))
    after.layers += [
        line(strides[kept], cusum[kept], PURPLE, size=2.5),
        after.rule(onset, theme.CALM, "Onset", "dotted"),
        dots(named, np.nanmax(cusum), theme.INK, "CUSUM's estimate", size=12, style="square"),
    ]
    return [live, after]
