"""The charts of each lesson as a plain function that returns a HoloViews layout."""

from collections.abc import Sequence
from typing import Unpack

import holoviews as hv

from martiviz import studies
from martiviz.analysis.settings import DEFAULTS
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_holoviews import to_holoviews
from martiviz.app.teaching import charts
from martiviz.app.teaching.fan_charts import FanFrames
from martiviz.app.teaching.pace import pace_charts
from martiviz.app.teaching.plan_charts import plan_charts
from martiviz.arguments import between
from martiviz.keyword_types import StudySettings
from martiviz.stats.bounds import ALPHA, DELTA, PIECES
from martiviz.studies import lessons
from martiviz.studies.pace_lesson import slowing_runner
from martiviz.studies.planning import LARGEST_SIZE
from martiviz.studies.workers import Workers

__all__ = ["alpha_choice", "bounds", "cusum", "pace", "plan", "quantile_cost", "repeated_testing"]


class _PlanArguments(StudySettings, total=False):
    n_training: int
    onset: int | None
    dependence: float
    method: str | Sequence[str]
    runs: int
    seed: int
    workers: Workers
    progress: bool


def repeated_testing(
    n_strides: int = 1000,
    *,
    n_runs: int = 100,
    alpha: float = ALPHA,
    delta: float = DELTA,
    seed: int = 0,
) -> hv.Layout:
    """A fan of simulated, unchanged runs under the pointwise and the hybrid bound.

    Parameters
    ----------
    n_strides
        How long each run is monitored.
    n_runs
        How many runs to draw.
    alpha
        The share of rested strides above the cut-off.
    delta
        The accepted risk of a false alarm.
    seed
        The same seed gives the same simulation.

    Returns
    -------
    holoviews.Layout
        The runs with both bounds, and the share of them that has crossed each.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.repeated_testing(500))
    2
    """
    fan = lessons.fan(n_runs, n_strides, alpha, delta, seed)
    return _drawn(FanFrames(fan, delta).at(n_strides))


def bounds(*, alpha: float = ALPHA, delta: float = DELTA, p: int = PIECES) -> hv.Layout:
    """The lines, their envelope, the LIL bound and the pointwise bound.

    Parameters
    ----------
    alpha
        The share of rested strides above the cut-off.
    delta
        The accepted risk of a false alarm.
    p
        The number of straight lines.

    Returns
    -------
    holoviews.Layout
        The start close up, and the whole hybrid bound.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.bounds(p=3))
    2
    """
    return _drawn(charts.envelope_charts(lessons.envelope(alpha, delta, p)))


def alpha_choice(df_after: float = 25, *, change_at: int = 15_000) -> hv.Layout:
    """The martingale's climb, and its delay, against α when χ²(20) turns into χ²(`df_after`).

    Parameters
    ----------
    df_after
        The degrees of freedom after the change, against 20 before it.
    change_at
        Monitored strides before the change.

    Returns
    -------
    holoviews.Layout
        The rise per stride, and the strides until the mean path alarms.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.alpha_choice(30))
    2
    """
    return _drawn(charts.alpha_charts(lessons.alpha_choice(df_after, change_at)))


def quantile_cost(
    n_calibration: int = DEFAULTS["n_calibration"],
    n_strides: int = 10_000,
    *,
    alpha: float = ALPHA,
    delta: float = DELTA,
) -> hv.Layout:
    """The drift that an estimated cut-off causes, and the exact chance of a false alarm.

    Parameters
    ----------
    n_calibration
        The strides from which the cut-off is estimated.
    n_strides
        How long the run is monitored.
    alpha
        The share of rested strides above the cut-off.
    delta
        The accepted risk of a false alarm.

    Returns
    -------
    holoviews.Layout
        The drift under the thresholds of `paper` and `exact`, and their false alarms.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.quantile_cost(200, 2000))
    2
    """
    cost = lessons.quantile_cost(n_calibration, n_strides, alpha, delta)
    return _drawn(charts.quantile_charts(cost))


def cusum(
    change: str = "abrupt",
    *,
    df_after: float = 25,
    n_strides: int = 3000,
    onset: int = 1500,
    seed: int = 1,
) -> hv.Layout:
    """The martingale and CUSUM on one simulated stream of χ² scores.

    Parameters
    ----------
    change
        "abrupt", "gradual", or "outliers": abrupt, with one score in 20 ten times too large.
    df_after
        The degrees of freedom after the change, against 20 before it.
    n_strides
        The length of the stream. Its first tenth calibrates.
    onset
        The first changed stride.
    seed
        The same seed gives the same simulation.

    Returns
    -------
    holoviews.Layout
        The martingale as the run goes on, and CUSUM once it has ended.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.cusum("outliers"))
    2
    """
    return _drawn(charts.race_charts(lessons.race(change, df_after, n_strides, onset, seed)))


def pace(slower: float = 10, change: float = 30, *, margin: float = 12, seed: int = 0) -> hv.Layout:
    """The contact time of a simulated runner who slows down, and tires only later.

    Parameters
    ----------
    slower
        How much the runner slows at stride 650, in percent.
    change
        The true rise in contact time at the same pace, in ms. It grows from nothing at
        stride 1,000 to this at stride 2,000.
    margin
        The smallest change that matters, in ms.
    seed
        Each seed is another runner.

    Returns
    -------
    holoviews.Layout
        The change as recorded, and at the same pace, with the alarms that each raises.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.pace(slower=15, change=5))
    2
    """
    return _drawn(pace_charts(slowing_runner(slower, change, margin, seed)))


def plan(
    n_strides: int = 1100, *, size: float = 1.0, **arguments: Unpack[_PlanArguments]
) -> hv.Layout:
    """What `studies.plan` expects of each method, as bars.

    Parameters
    ----------
    n_strides
        The length of the run, training included.
    size
        One abrupt change, in stride-to-stride standard deviations.
    **arguments
        As for `studies.plan`.

    Returns
    -------
    holoviews.Layout
        Each method's false alarms, and its delay.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.plan(800, size=2, runs=50))
    2
    """
    between("size", size, -LARGEST_SIZE, LARGEST_SIZE)  # one number, where studies.plan takes many
    table = studies.plan(n_strides, size=size, **arguments)
    return _drawn(plan_charts(table, arguments.get("delta", DELTA)))


def _drawn(both: list[Chart]) -> hv.Layout:
    return hv.Layout(list(map(to_holoviews, both))).cols(1).opts(shared_axes=False, backend="bokeh")
