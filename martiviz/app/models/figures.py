"""Figures for a paper. Each states its result and its settings, and gives no advice."""

from martiviz import __version__
from martiviz.analysis.explain import wording
from martiviz.analysis.settings import DEFAULTS
from martiviz.app import sentences
from martiviz.app.charts.curves import heat_chart, stacked_chart
from martiviz.app.charts.martingales import score_chart
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_matplotlib import figure_bytes
from martiviz.app.models.drifts import drift_charts
from martiviz.app.models.focus import Focus
from martiviz.strides.conventions import run_title

# The settings that a method's result depends on.
_TOLD = {
    "relevant": ("delta", "margin", "adjust"),
    "paper": ("alpha", "delta", "score", "bound", "p", "k"),
    "exact": ("alpha", "delta", "score"),
}
_TRAINING = ("n_warmup", "n_reference", "n_calibration")
_WATCH_TRAINING = ("warmup_minutes", "training_minutes")
_ONLY_IF_CHANGED = ("pool", "seed", "levels", "knots", "horizon")
_SYMBOLS = {"alpha": "α", "delta": "δ"}


def channel_charts(focus: Focus) -> list[Chart]:
    """The charts of the chosen method on one channel."""
    charts = [
        focus.martingale_chart(),
        score_chart(focus.track, focus.axis),
        stacked_chart(focus.strides, focus.axis),
    ]
    return charts + ([] if focus.strides.phase is None else [heat_chart(focus.strides, focus.axis)])


def drift_figure(focus: Focus, file_format: str, width_mm: float) -> bytes:
    charts = drift_charts(focus)
    title = f"{run_title(focus.run)}. {focus.overview.answer}"
    return figure_bytes(charts, title, settings_line(focus, "relevant"), file_format, width_mm)


def martingale_figure(focus: Focus, file_format: str, width_mm: float) -> bytes:
    title = f"{run_title(focus.run)}. {sentences.tested(focus)}"
    note = settings_line(focus, focus.overview.settings.method)
    return figure_bytes(channel_charts(focus), title, note, file_format, width_mm)


def settings_line(focus: Focus, method: str) -> str:
    """All that it takes to get the result of `method` again from the same run."""
    settings, baseline = focus.overview.settings, focus.overview.baseline
    by_the_clock = method == "relevant" and focus.axis.word == "record"
    names = [*_TOLD.get(method, ("delta", "score")), *_TRAINING, *_WATCH_TRAINING * by_the_clock]
    names += [name for name in _ONLY_IF_CHANGED if getattr(settings, name) != DEFAULTS[name]]
    values = settings.attrs()
    if method == "relevant" and not settings.margin and focus.drift["margin"].notnull():
        size = wording.amount(float(focus.drift["margin"]), str(focus.drift["units"].item()))
        values["margin"] = f"default ({size} for {focus.plain_name})"
    told = [f"{_SYMBOLS.get(name, name)} = {values.get(name, 'default')}" for name in names]
    told += [] if baseline is None else [f"baseline {run_title(baseline)}"]
    return f"martiviz {__version__}, method {method}: {', '.join(told)}."
