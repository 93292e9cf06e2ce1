"""The charts of the planning aid: one bar for each method."""

import numpy as np
import pandas as pd

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, finite
from martiviz.app.teaching.parts import HEIGHT, OCHRE, PURPLE

_HALF_BAR = 0.17  # of the distance between rows, which leaves room for a caption above each bar


def plan_charts(table: pd.DataFrame, delta: float) -> list[Chart]:
    """The false alarms and the delays in a table from `studies.plan`."""
    return [_false_alarms(table, delta), _delays(table)]


def _false_alarms(table: pd.DataFrame, delta: float) -> Chart:
    risk, error = (100 * table[f"false_alarm_probability{end}"] for end in ("", "_se"))
    top = 1.15 * max(risk.max(), 150 * delta)
    chart = _frame(table, "False alarms (simulated)", "Unchanged runs with an alarm (%)", top)
    words = [
        f"{value:.1f} ± {se:.1f} %" if se else f"{value:.1f} %, computed exactly"
        for value, se in zip(risk, error, strict=True)
    ]
    chart.layers += [
        _bars(risk.where(risk <= 100 * delta), theme.CALM, "Within δ"),
        _bars(risk.where(risk > 100 * delta), OCHRE, "Beyond δ"),
        chart.rule(100 * delta, theme.INK, "δ", "dashed"),
        _captions(chart, words),
    ]
    return chart


def _delays(table: pd.DataFrame) -> Chart:
    median, slow = table["median_delay"], table["delay_90"]
    strides_after_onset = table["n_strides"].iloc[0] - table["onset_stride"].iloc[0] + 1
    top = 1.15 * max(finite(median, slow), default=strides_after_onset)
    chart = _frame(table, "Delay (simulated)", "Strides from the change to the alarm", top)
    words = [
        ("" if np.isnan(value) else f"{value:,.0f}")
        + (f" ± {error:,.0f}" if error > 0.5 else "")
        + ("" if np.isnan(value) else "; ")
        + ("always alarms too early" if np.isnan(found) else f"found in {100 * found:.0f} %")
        for value, error, found in table[["median_delay", "median_delay_se", "found_share"]].values
    ]
    chart.layers += [
        _bars(slow, PURPLE, "Nine in ten", alpha=0.25),
        _bars(median, PURPLE, "Half of the runs"),
        _captions(chart, words),
    ]
    return chart


def _frame(table: pd.DataFrame, title: str, x_label: str, top: float) -> Chart:
    ticks = {-float(row): str(name) for row, name in enumerate(table["method"])}
    y_range = (0.6 - len(table), 0.7)
    return Chart([], x_label, "Method", (0, top), y_range, title, y_ticks=ticks, height=HEIGHT)


def _bars(lengths: pd.Series, colour: str, label: str, alpha: float = 1) -> Layer:
    rows = np.flatnonzero(lengths.notna())
    ends = {"x0": 0.0 * rows, "x1": lengths.to_numpy()[rows]}
    sides = {"y0": -rows - _HALF_BAR, "y1": -rows + _HALF_BAR}
    return Layer("boxes", ends | sides, colour, label, alpha=alpha)


def _captions(chart: Chart, words: list[str]) -> Layer:
    rows = np.arange(len(words))
    at = {"x": np.full(len(words), 0.015 * chart.x_range[1]), "y": 2.1 * _HALF_BAR - rows}
    return Layer("text", at | {"text": words}, theme.INK, size=14, style="left")
