"""The charts of each lesson as a plain function that returns a HoloViews layout."""

from typing import Any

import holoviews as hv

from martiviz import studies
from martiviz.analysis.settings import DEFAULTS
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_holoviews import to_holoviews
from martiviz.app.teaching import charts
from martiviz.app.teaching.fan_charts import FanFrames
from martiviz.app.teaching.plan_charts import plan_charts
from martiviz.stats.bounds import ALPHA, DELTA, PIECES
from martiviz.studies import lessons
from martiviz.studies.arguments import between

__all__ = ["alpha_choice", "bounds", "cusum", "plan", "quantile_cost", "repeated_testing"]


def repeated_testing(
    n_strides: int = 1000,
    *,
    n_runs: int = 100,
    alpha: float = ALPHA,
    delta: float = DELTA,
    seed: int = 0,
) -> hv.Layout:
    """A fan of simulated, unchanged runs under the pointwise and the hybrid bound.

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

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.bounds(p=3))
    2
    """
    return _drawn(charts.envelope_charts(lessons.envelope(alpha, delta, p)))


def alpha_choice(df_after: float = 25, *, change_at: int = 15_000) -> hv.Layout:
    """The martingale's climb, and its delay, against α when χ²(20) turns into χ²(`df_after`).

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
    """The martingale and CUSUM on one simulated stream: "abrupt", "gradual" or with "outliers".

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.cusum("outliers"))
    2
    """
    return _drawn(charts.race_charts(lessons.race(change, df_after, n_strides, onset, seed)))


def plan(n_strides: int = 1100, *, size: float = 1.0, **arguments: Any) -> hv.Layout:
    """The false alarms and delays of `studies.plan`, with its arguments and one `size`.

    Examples
    --------
    >>> from martiviz.app.teaching import plots
    >>> len(plots.plan(800, size=2, runs=50))
    2
    """
    between("size", size, -1000, 1000)
    table = studies.plan(n_strides, size=size, **arguments)
    return _drawn(plan_charts(table, arguments.get("delta", DELTA)))


def _drawn(both: list[Chart]) -> hv.Layout:
    return hv.Layout(list(map(to_holoviews, both))).cols(1).opts(shared_axes=False, backend="bokeh")
