"""Peak forces and contact times: the signal, the martingale, and what missing strides do to it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from martiviz.analysis.core.layout import as_strides, suited
from martiviz.analysis.detection import analyse
from martiviz.analysis.overview import Overview
from martiviz.analysis.results import split_channels
from martiviz.app import theme
from martiviz.app.charts.martingales import comparison_chart
from martiviz.app.charts.spec import Chart, dots, line, padded, with_units
from martiviz.app.charts.thinning import outline
from martiviz.app.charts.track import TimeAxis, Track
from martiviz.errors import InputError

MEASURES = {"peak_force": "Peak force", "contact_time": "Contact time"}
DIRECTIONS = {"auto": "Any change", "value": "Rises", "negative": "Falls"}
_CLOSE_UP = 3  # strides either side of the alarm


def force_charts(
    overview: Overview,
    axis: TimeAxis,
    measure: str = "peak_force",
    side: str | None = None,
    score: str = "auto",
    removed: float = 0.0,
) -> list[Chart]:
    """The measure with its alarm, the force signal around that alarm, and the martingale.

    A share `removed` of the strides is left out at random. Raising it removes further strides.
    """
    run = overview.run
    if measure not in run:
        raise InputError(
            f"This run has no {MEASURES.get(measure, measure).lower()}. Open it together with "
            "its force file on the Your data tab, or choose a simulated runner."
        )
    data = _one_side(as_strides(run[measure]), side)
    side = str(data["side"].item()) if "side" in data.coords else None
    gone = np.random.default_rng(0).random(len(data)) < removed
    whole = replace(_track(overview, data, score), name=f"All {axis.word}s")
    tracks = [whole]
    if removed:
        fewer = _track(overview, data.where(~gone), score)
        tracks.append(replace(fewer, name=f"{removed:.0%} removed", colour=theme.SERIES[0][0]))
    label = with_units(MEASURES.get(measure, measure), str(data.attrs.get("units", "")))
    title = f"Martingale of the {side or ''} {MEASURES.get(measure, measure).lower()}"
    martingale = comparison_chart(tracks, axis, " ".join(title.split()), ["solid", "dotted"])
    charts = [_values(data, gone, tracks[-1].alarm_stride, axis, label, whole.colour)]
    if "force" in run and "phase" in run["force"].dims:
        force = _one_side(as_strides(run["force"]), side)
        charts.append(_close_up(force, gone, tracks[-1].alarm_stride, whole.colour))
    return [*charts, replace(martingale, height=240)]


def _one_side(data: xr.DataArray, side: str | None) -> xr.DataArray:
    if side is not None and "side" in data.indexes:
        if side not in (sides := data.indexes["side"]):
            raise InputError(
                f"There is no side {side!r}. Choose from {', '.join(map(str, sides))}."
            )
        data = data.sel(side=side)
    return data.isel({dim: 0 for dim in data.dims if dim not in ("stride", "phase")})


def _track(overview: Overview, data: xr.DataArray, score: str) -> Track:
    settings = overview.settings
    n_reference = settings.n_reference or (0 if score != "auto" else settings.n_calibration)
    settings = suited(settings.but(score=score, pool=(), n_reference=n_reference), data)
    rested = None if overview.baseline is None else overview.baseline.get(data.name)
    side = data["side"].item() if "side" in data.coords else None
    result = analyse(data, settings, None if rested is None else _one_side(rested, side))
    return Track.of(next(split_channels(result)))


def _values(
    data: xr.DataArray, gone: np.ndarray, alarm: float, axis: TimeAxis, label: str, colour: str
) -> Chart:
    keep = outline(data.values)
    x, y, gone = axis.x(data["stride"].values[keep]), data.values[keep], gone[keep]
    chart = Chart(
        [], axis.label, label, axis.range, padded(y), "The whole run, as recorded", height=220
    )
    chart.layers += [
        dots(x[gone], y[gone], theme.RULE, "Removed", size=3, style="square"),
        dots(x[~gone], y[~gone], colour, f"Each {axis.word}", size=3, alpha=0.7),
        chart.rule(axis.x(alarm), theme.INK, "Crossing"),
    ]
    return chart


def _close_up(force: xr.DataArray, gone: np.ndarray, alarm: float, colour: str) -> Chart:
    strides, axis = force["stride"].values, TimeAxis.of(force, "time")
    timed = axis.kind == "time"
    middle = int(np.searchsorted(strides, alarm)) if np.isfinite(alarm) else len(strides) // 2
    rows = np.arange(max(middle - _CLOSE_UP, 0), min(middle + _CLOSE_UP, len(strides) - 1))
    clock = axis.positions * (60 if timed else 1)
    if (
        "start_time" in force.coords
        and np.isfinite(force["start_time"][rows[0] : rows[-1] + 2]).all()
    ):
        clock = force["start_time"].values
    x = clock[rows, None] + np.diff(clock)[rows, None] * force["phase"].values / 100
    y = force.transpose("stride", "phase").values[rows]
    peaks = np.arange(len(rows)), np.nan_to_num(y, nan=-np.inf).argmax(axis=1)
    chart = Chart(
        [],
        "Time into the run (s)" if timed else "Stride",
        with_units("Vertical force", str(force.attrs.get("units", ""))),
        padded(x, below=0, above=0),
        padded(y),
        "The signal around the crossing" if np.isfinite(alarm) else "The signal mid-run",
        height=220,
    )
    kept = ~gone[rows]
    chart.layers += [
        line(x.ravel(), y.ravel(), theme.RULE, size=1.2),
        line(x.ravel(), np.where(kept[:, None], y, np.nan).ravel(), colour, size=1.8),
        dots(x[peaks][kept], y[peaks][kept], theme.INK, "Peak", size=7),
        chart.rule(clock[middle] if np.isfinite(alarm) else np.nan, theme.INK, "Crossing"),
    ]
    return chart
