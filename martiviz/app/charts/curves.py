"""Charts of the strides themselves."""

from dataclasses import dataclass

import numpy as np

from martiviz.app import theme
from martiviz.app.charts.spec import Chart, Layer, Ramp, dots, finite, line, padded, with_units
from martiviz.app.charts.thinning import evenly, outline
from martiviz.app.charts.track import TimeAxis

_PHASE_LABEL = "Gait cycle (%)"
_MOST_CURVES = 60
_COLUMNS = 240


@dataclass(frozen=True)
class Strides:
    """One channel's strides, over stride and phase. Scalars have no `phase` and one column."""

    values: np.ndarray
    numbers: np.ndarray
    phase: np.ndarray | None
    rested: np.ndarray
    """The training strides."""
    label: str
    colour: str
    units: str = ""


def stacked_chart(strides: Strides, axis: TimeAxis, until: float = np.inf) -> Chart:
    """A sample of the strides up to `until`, coloured by time."""
    if strides.phase is None:
        return values_chart(strides, axis, until)
    rows = evenly(np.arange(len(strides.numbers)), _MOST_CURVES)
    y_range = padded(strides.values[rows])
    rows = rows[strides.numbers[rows] <= until]
    start, end = axis.range[0], axis.positions[-1]  # a live axis runs on beyond the last stride
    shade = (axis.x(strides.numbers[rows]) - start) / ((end - start) or 1)
    curves = {
        "xs": [strides.phase] * len(rows),
        "ys": list(np.asarray(strides.values[rows], float)),
        "shade": shade,
    }
    return Chart(
        [Layer("curves", curves, size=1, alpha=0.75)],
        _PHASE_LABEL,
        strides.label,
        padded(strides.phase, below=0, above=0.005),
        y_range,
        "Stride curves",
        ramp=Ramp(theme.TIME_PALETTE, (start, end), axis.label),
        height=215,
    )


def values_chart(strides: Strides, axis: TimeAxis, until: float = np.inf) -> Chart:
    values = strides.values[:, 0]
    keep = outline(values)
    keep = keep[strides.numbers[keep] <= until]
    x = axis.x(strides.numbers[keep])
    # One wild stride must not flatten the rest, so the extremes are drawn at the edge.
    bulk = np.percentile(finite(values), [0.3, 99.7]) if np.isfinite(values).any() else [0, 1]
    mean, low, high = (np.repeat(each, 2) for each in _band(strides))
    layers = [
        Layer("area", {"x": axis.range, "y0": low, "y1": high}, theme.GRID, "Rested ± 2 sd"),
        dots(
            x, np.clip(values[keep], *bulk), strides.colour, f"Each {axis.word}", size=3, alpha=0.6
        ),
        line(axis.range, mean, theme.INK, "Rested mean", size=1.2, style="dashed"),
    ]
    return Chart(
        layers,
        axis.label,
        strides.label,
        axis.range,
        padded(bulk),
        "Values, as recorded",
        height=215,
    )


def selection_charts(strides: Strides, first: float, last: float, axis: TimeAxis) -> list[Chart]:
    """The chosen strides against the rested ones: as they are, and as their difference."""
    assert strides.phase is not None
    x, (mean, low, high) = strides.phase, _band(strides)
    chosen = strides.values[(strides.numbers >= first) & (strides.numbers <= last)]
    chosen = chosen[np.isfinite(chosen).all(axis=1)]
    sample = chosen[evenly(np.arange(len(chosen)), 25)]
    average = chosen.mean(axis=0) if len(chosen) else np.full_like(mean, np.nan)
    which = axis.period(first, last).capitalize()
    if axis.kind != "stride":
        which = f"The {axis.word} at {which}" if first == last else f"The {axis.word}s of {which}"

    def drawn(level: np.ndarray | float, title: str, y_label: str) -> Chart:
        band = {"x": x, "y0": low - level, "y1": high - level}
        each = np.pad(sample - level, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        xs = np.tile(np.r_[x, np.nan], len(sample))
        layers = [
            Layer("area", band, theme.REFERENCE_SHADE, "Rested ± 2 sd"),
            line(xs, each, strides.colour, f"Single {axis.word}s", size=0.8, alpha=0.25),
            line(x, mean - level, theme.INK, "Rested mean", size=1.3, style="dashed"),
            line(x, average - level, strides.colour, "Mean of the period", size=2.5),
        ]
        x_range, y_range = padded(x, below=0, above=0.005), padded(band["y0"], band["y1"], each)
        return Chart(layers, _PHASE_LABEL, y_label, x_range, y_range, title, height=230)

    missing = "" if len(chosen) else " (missing)"
    return [
        drawn(0, which + missing, strides.label),
        drawn(mean, "Difference from the rested stride", with_units("Difference", strides.units)),
    ]


def heat_chart(strides: Strides, axis: TimeAxis) -> Chart:
    """The mean deviation from the rested stride, by time and phase."""
    assert strides.phase is not None
    deviation = strides.values - _band(strides)[0]
    whole = np.isfinite(deviation).all(axis=1)
    x = axis.x(strides.numbers[whole])
    n_columns = int(np.clip(len(x) // 4, 1, _COLUMNS))
    column = ((x - axis.range[0]) / np.ptp(axis.range) * n_columns).astype(int)
    filled, starts, counts = np.unique(np.sort(column), return_index=True, return_counts=True)
    z = np.full((len(strides.phase), n_columns), np.nan, np.float32)
    if len(x):
        sums = np.add.reduceat(deviation[whole][np.argsort(column, kind="stable")], starts)
        z[:, np.clip(filled, 0, n_columns - 1)] = (sums / counts[:, None]).T
    limit = float(f"{np.percentile(np.r_[np.abs(finite(z)), 0], 99.5):.2g}") or 1.0
    y_range = padded(strides.phase, below=0, above=0)
    extent = dict(zip(("x0", "x1", "y0", "y1"), (*axis.range, *y_range), strict=True))
    return Chart(
        [Layer("image", {"z": [z], **{key: [value] for key, value in extent.items()}})],
        axis.label,
        _PHASE_LABEL,
        axis.range,
        y_range,
        "Where in the cycle the change sits",
        ramp=Ramp(
            theme.DEVIATION_PALETTE,
            (-limit, limit),
            with_units("Change from rested", strides.units),
        ),
        height=240,
    )


def _band(strides: Strides) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if not len(strides.rested):
        return (np.full(strides.values.shape[1], np.nan),) * 3
    mean, spread = strides.rested.mean(axis=0), strides.rested.std(axis=0)
    return mean, mean - 2 * spread, mean + 2 * spread
