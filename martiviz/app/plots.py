"""Every chart of the app as a plain function that returns a HoloViews object.

Each takes a run and the settings of `detect`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import holoviews as hv

from martiviz.analysis.core.layout import Run
from martiviz.analysis.explain.wording import capitalised
from martiviz.analysis.overview import Overview
from martiviz.analysis.results import as_run
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.app.charts import curves
from martiviz.app.charts.martingales import score_chart, with_risk
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_holoviews import to_holoviews
from martiviz.app.models import comparisons
from martiviz.app.models.drifts import drift_charts
from martiviz.app.models.focus import Focus, leading_name
from martiviz.app.models.forces import force_charts
from martiviz.app.models.profiles import profile_chart
from martiviz.errors import InputError
from martiviz.keyword_types import ViewSettings
from martiviz.strides.conventions import is_simulated

__all__ = [
    "across",
    "alphas",
    "cusum",
    "drift",
    "forces",
    "heat_map",
    "inspect",
    "martingale",
    "overview",
    "pooling",
    "profile",
    "runners",
    "scores",
    "strides",
]

Plot: TypeAlias = hv.Overlay | hv.Layout


@takes_settings
def drift(
    run: Run, channel: str | None = None, *, axis: str = "time", **settings: Unpack[ViewSettings]
) -> Plot:
    """The picture of the verdict to act on: one channel's change from rested, against its margin.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, the channel that the verdict's sentence tells of.
    axis
        "time", "stride" or "percent".

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        The drift with its band and the episodes, by the method `relevant`. Below it are pace,
        slope, heart rate and Borg ratings if the run has any, and for a curve its change along
        the stride.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run(speed="varying")
    >>> type(plots.drift(run, "left contact_time", margin={"contact_time": "4%"})).__name__
    'Layout'
    """
    overview = _overview(run, {**settings, "method": "relevant"})
    focus = Focus.named(overview, channel or leading_name(overview), axis)
    return _drawn(focus, drift_charts(focus))


@takes_settings
def martingale(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The martingale against its threshold, with the phases and the Borg ratings.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, whose key gives the threshold's true false-alarm risk.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.martingale(run, "left knee (imu)", method="robust")).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _named(focus, [with_risk(focus.martingale_chart(), focus.track)])


@takes_settings
def scores(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The score of each stride against the cut-off.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, with the strides above the cut-off marked.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.scores(run)).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _named(focus, [score_chart(focus.track, focus.axis)])


@takes_settings
def strides(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The stride curves, stacked and coloured by time.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, along the phase of the stride.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.strides(run)).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _named(focus, [curves.stacked_chart(focus.strides, focus.axis)])


@takes_settings
def inspect(
    run: Run,
    first: int,
    last: int,
    channel: str | None = None,
    *,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """The strides from `first` to `last` against the rested ones and their band.

    Parameters
    ----------
    run
        A run, or one of its variables.
    first, last
        Stride numbers. Both are included.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Layout
        The chosen curves, and below them their difference from the rested stride.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.inspect(run, 700, 750)).__name__
    'Layout'
    """
    focus = _focus(run, channel, axis, settings)
    return _named(focus, curves.selection_charts(_curves(focus), first, last, focus.axis))


@takes_settings
def heat_map(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The deviation from the rested stride, by time and by phase of the stride.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One image, with its colour key.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.heat_map(run, axis="percent")).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _named(focus, [curves.heat_chart(_curves(focus), focus.axis)])


@takes_settings
def overview(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The martingales of joints by sides, for the system that `channel` belongs to.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Layout
        A chart for each channel, in two columns.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.overview(run)).__name__
    'Layout'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(focus, comparisons.grid(focus), columns=2, risk=True)


@takes_settings
def across(
    run: Run,
    dim: str,
    channel: str | None = None,
    *,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """The martingales along one dimension, such as left against right.

    Parameters
    ----------
    run
        A run, or one of its variables.
    dim
        "side" or "system".
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, with a line for each label of `dim`.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.across(run, "side")).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(focus, comparisons.across(focus, dim))


@takes_settings
def pooling(
    run: Run,
    dim: str,
    channel: str | None = None,
    *,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """Pooling over `dim` by max, min and mean, against the single channels.

    Parameters
    ----------
    run
        A run, or one of its variables.
    dim
        "side" or "system".
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, with a line for each way of pooling and for each channel.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.pooling(run, "system")).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(focus, comparisons.pooling(focus, dim))


@takes_settings
def alphas(
    run: Run,
    other: float,
    channel: str | None = None,
    *,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """The martingale at the chosen α and at one `other`.

    Parameters
    ----------
    run
        A run, or one of its variables.
    other
        The second α.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, with a martingale and a threshold for each α.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.alphas(run, 0.05)).__name__
    'Overlay'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(focus, comparisons.alphas(focus, other))


@takes_settings
def runners(
    run: Run,
    other: Run,
    channel: str | None = None,
    *,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """The same channel in two runs.

    Parameters
    ----------
    run
        A run, or one of its variables.
    other
        The second run.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Layout
        A chart for each run.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.runners(run, mv.simulate_run(preset="check-mark"))).__name__
    'Layout'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(
        focus, comparisons.runners(focus, _focus(other, focus.channel.name, axis, settings))
    )


@takes_settings
def cusum(
    run: Run, channel: str | None = None, *, axis: str = "stride", **settings: Unpack[ViewSettings]
) -> Plot:
    """The martingale above the CUSUM of the same scores.

    Parameters
    ----------
    run
        A run, or one of its variables.
    channel
        A name from `summary`. By default, one that crosses its threshold.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Layout
        The two charts, one above the other.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.cusum(run)).__name__
    'Layout'
    """
    focus = _focus(run, channel, axis, settings)
    return _drawn(focus, comparisons.against_cusum(focus))


@takes_settings
def forces(
    run: Run,
    measure: str = "peak_force",
    side: str | None = None,
    *,
    removed: float = 0.0,
    axis: str = "stride",
    **settings: Unpack[ViewSettings],
) -> Plot:
    """Peak force or contact time with its alarm, the signal there, and the martingale.

    Parameters
    ----------
    run
        A run, or one of its variables.
    measure
        "peak_force" or "contact_time".
    side
        "left" or "right". By default, the first that the run has.
    removed
        The share of the strides to leave out at random, to show what missing data does.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        Those of the three charts that the run has the data for.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.forces(run, "contact_time", "right", removed=0.3)).__name__
    'Layout'
    """
    focus = _focus(run, None, axis, settings)
    whole = focus.overview
    charts = force_charts(whole, focus.axis, measure, side, whole.settings.score, removed)
    return _drawn(focus, charts)


@takes_settings
def profile(run: Run, *, axis: str = "stride", **settings: Unpack[ViewSettings]) -> Plot:
    """Every channel's onset and alarm, the earliest at the top.

    Parameters
    ----------
    run
        A run, or one of its variables.
    axis
        "stride", "time" or "percent".

    Returns
    -------
    holoviews.Overlay
        One chart, with a line for each channel in alarm.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import plots
    >>> run = mv.simulate_run()
    >>> type(plots.profile(run)).__name__
    'Overlay'
    """
    focus = _focus(run, None, axis, settings)
    return _drawn(focus, [profile_chart(focus.overview.profile, focus.axis)], risk=True)


def _focus(run: Run, channel: str | None, axis: str, settings: Mapping[str, Any]) -> Focus:
    return Focus.named(_overview(run, settings), channel, axis)


def _overview(run: Run, settings: Mapping[str, Any]) -> Overview:
    run, settings = as_run(run), dict(settings)
    if "martingale" in run and "method" in run.attrs:
        raise InputError("This is a result of detect. Give the run and the settings instead.")
    rested = settings.pop("baseline", None)
    baseline = None if rested is None else as_run(rested)
    return Overview(run, Settings.of(settings), baseline)


def _curves(focus: Focus) -> curves.Strides:
    if focus.strides.phase is None:
        raise InputError(f"{focus.channel.name} has one number per stride. Choose a curve.")
    return focus.strides


def _named(focus: Focus, charts: Sequence[Chart]) -> Plot:
    """In the app the side panel names the channel. A plot has only its title for that."""
    for chart in charts:
        chart.title = f"{capitalised(focus.channel.name)}. {chart.title}"
    return _drawn(focus, charts)


def _drawn(focus: Focus, charts: Sequence[Chart], columns: int = 1, risk: bool = False) -> Plot:
    """`risk` names the method and its true risk, where there is no legend that does."""
    for chart in charts:
        if is_simulated(focus.run) and "simulated" not in chart.title.lower():
            chart.title += " (simulated)"
    if risk:
        charts[0].title += f"\nMethod {focus.track.method}{focus.track.risk}"
    drawn = [to_holoviews(chart) for chart in charts]
    if len(drawn) == 1:
        return drawn[0]
    if columns > 1:
        drawn = [each.opts(frame_width=330, show_legend=False, backend="bokeh") for each in drawn]
    return hv.Layout(drawn).cols(columns).opts(shared_axes=False, backend="bokeh")
