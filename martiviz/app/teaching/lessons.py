"""The lessons that stand still, and the planning aid."""

from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import param

from martiviz.analysis.explain.wording import percent
from martiviz.app.charts.spec import Chart
from martiviz.app.teaching import charts
from martiviz.app.teaching.base import Lesson, knob, setting_knob
from martiviz.app.teaching.plan_charts import plan_charts
from martiviz.stats.bounds import ALPHA
from martiviz.studies import lessons, plan
from martiviz.studies.planning import CHANGES

_PLANNED_VALUES = 400_000  # simulated after a slider moves: the longer the run, the fewer runs
_FEWEST_RUNS, _MOST_RUNS = 100, 400


def _df_knob(least: int) -> Any:
    help = "Scores follow χ² with 20 degrees of freedom, and with this many after the change."
    return knob(25, "New χ² df", help, least, 40, 1)


class BoundsLesson(Lesson):
    """The straight lines, their envelope, and the hand-over to the LIL bound.

    Parameters
    ----------
    p
        The number of straight lines.
    alpha
        The share of rested strides above the cut-off.
    delta
        The accepted risk of a false alarm.

    Examples
    --------
    >>> from martiviz.app.teaching import BoundsLesson
    >>> "stride 2,184" in BoundsLesson(p=3).teach()[1]
    True
    """

    title = "Straight lines first, then a curve"
    idea = (
        "A martingale rarely crosses a straight line, however long it runs, but each line is "
        "tight at one stride only. So p lines share half of the risk, and the lowest counts. The "
        "other half goes to the law of the iterated logarithm (LIL), whose bound holds only late."
    )
    controls = ("p", "alpha", "delta")

    p = setting_knob("p", 1, 20, 1)
    alpha = setting_knob("alpha", 0.02, 0.5, 0.01)
    delta = setting_knob("delta", 0.01, 0.3, 0.01)

    def teach(self) -> tuple[list[Chart], str]:
        parts = lessons.envelope(self.alpha, self.delta, self.p)
        there = parts.sel(t=parts.hand_over)
        return charts.envelope_charts(parts), (
            f"The LIL bound takes over at stride {parts.hand_over:,}. There it is "
            f"{float(there.hybrid / there.pointwise):.1f} times as high as the pointwise bound: "
            "the price of being allowed to look after every stride."
        )


class AlphaLesson(Lesson):
    """Why α near 0.2.

    Parameters
    ----------
    df_after
        The degrees of freedom after the change, against 20 before it.
    change_at
        Monitored strides before the change.

    Examples
    --------
    >>> from martiviz.app.teaching import AlphaLesson
    >>> AlphaLesson(df_after=30).teach()[1]
    'The martingale climbs fastest at α = 0.25, ...'
    """

    title = "Why α is near 0.2"
    idea = (
        "Scores follow χ² with 20 degrees of freedom (df), and with more after the change. A share "
        "α lies above the cut-off before it and α′ after, so the martingale climbs by α′ − α a "
        "stride. A small α misses slight changes; a large one leaves little room to climb, and "
        "raises the LIL bound."
    )
    controls = ("df_after", "change_at")

    df_after = _df_knob(22)
    change_at = knob(
        15_000, "Change at stride", "Monitored strides before the change.", 0, 25_000, 500
    )

    def teach(self) -> tuple[list[Chart], str]:
        curve = lessons.alpha_choice(self.df_after, self.change_at)
        by_alpha = curve.set_index("alpha")
        delay = by_alpha["delay"]
        return charts.alpha_charts(curve), (
            f"The martingale climbs fastest at α = {by_alpha['gain'].idxmax():g}, and meets the "
            f"bound soonest at α = {delay.idxmin():g}, after {delay.min():,.0f} strides. The "
            f"default of {ALPHA} takes {delay[ALPHA]:,.0f}, without knowing the size of the change."
        )


class QuantileLesson(Lesson):
    """What estimating the quantile costs.

    Parameters
    ----------
    n_calibration
        The strides from which the cut-off is estimated.
    n_strides
        How long the run is monitored.
    delta
        The accepted risk of a false alarm.

    Examples
    --------
    >>> from martiviz.app.teaching import QuantileLesson
    >>> "31 %" in QuantileLesson(n_calibration=100, n_strides=10_000).teach()[1]
    True
    """

    title = "What estimating the quantile costs"
    idea = (
        "The proof takes the cut-off as known, but it is estimated. If it lands too low, the "
        "martingale climbs in a straight line with no change at all, and in the end a straight "
        "line overtakes a bound that grows like a square root."
    )
    controls = ("n_calibration", "n_strides", "delta")

    n_calibration = setting_knob("n_calibration", 20, 3000, 20)
    n_strides = knob(10_000, "Strides", "How long the run is monitored.", 500, 20_000, 500)
    delta = setting_knob("delta", 0.01, 0.3, 0.01)

    def teach(self) -> tuple[list[Chart], str]:
        cost = lessons.quantile_cost(self.n_calibration, self.n_strides, ALPHA, self.delta)
        known, estimated, exact = (
            percent(float(cost[f"chance_{name}"][-1])) for name in ("known", "estimated", "exact")
        )
        return charts.quantile_charts(cost), (
            f"The paper promises at most {percent(self.delta)} false alarms, and with a known "
            f"quantile gives {known}. With one from {self.n_calibration:,} strides it gives "
            f"{estimated}. The method exact allows for the estimate, and gives {exact}."
        )


class CusumLesson(Lesson):
    """The martingale against CUSUM, on one simulated stream.

    Parameters
    ----------
    change
        "abrupt", "gradual" or "outliers".
    df_after
        The degrees of freedom after the change, against 20 before it.
    onset
        The first changed stride, of 3,000.
    seed
        The same seed gives the same simulation.

    Examples
    --------
    >>> from martiviz.app.teaching import CusumLesson
    >>> CusumLesson(change="gradual", seed=3).teach()[1]
    'The change begins at stride 1,500. ...'
    """

    title = "The martingale against CUSUM"
    idea = (
        "The martingale sees only the past, and says whether something has changed. CUSUM waits "
        "for the end of the run and says where; it names a stride even if nothing changed. Try a "
        "gradual change, or outliers."
    )
    controls = ("change", "df_after", "onset")

    change: Any = param.Selector(
        objects=list(CHANGES),
        label="Change",
        doc="At once; evenly until the end; or at once, with one score in 20 ten times too large.",
    )
    df_after = _df_knob(20)
    onset = knob(1500, "Onset", "The first changed stride, of 3,000.", 400, 2800, 100)
    seed = param.Integer(1)

    def buttons(self) -> list[pn.widgets.Button]:
        return [self.reseeding_button("New run", "Simulate another run.")]

    def teach(self) -> tuple[list[Chart], str]:
        result = lessons.race(self.change, self.df_after, 3000, self.onset, self.seed)
        alarm, onset = float(result.alarm_stride), result.true_onset
        truth = "Nothing changes." if np.isinf(onset) else f"The change begins at stride {onset:,}."
        if np.isnan(alarm):
            told = "raises no alarm"
        elif alarm < onset:
            told = f"raises a false alarm at {alarm:,.0f}"
        else:
            told = f"alarms at {alarm:,.0f}, while the run goes on"
        return charts.race_charts(result), (
            f"{truth} The martingale {told}. Once the run is over, CUSUM names stride "
            f"{float(result.cusum_stride):,.0f}."
        )


class Planner(Lesson):
    """The planning aid, `studies.plan`, with sliders.

    Parameters
    ----------
    n_strides
        The length of the run, training included.
    n_training
        Rested strides at the start.
    size
        The change, in stride-to-stride standard deviations.
    margin
        The smallest change that matters to `relevant`, in the same standard deviations.
    dependence
        The correlation of neighbouring strides.
    delta
        The accepted risk of a false alarm.

    Examples
    --------
    >>> from martiviz.app.teaching import Planner
    >>> Planner(n_strides=800, size=2.0).teach()[1]
    'The method to act on, relevant, finds the change ...'
    """

    title = "Plan a run"
    idea = (
        "What to expect from one number per stride, such as contact time, that changes at once "
        "halfway through the monitored strides. Half of the training strides make the reference "
        "and half calibrate."
    )
    controls = ("n_strides", "n_training", "size", "margin", "dependence", "delta")

    n_strides = knob(1100, "Strides", "The whole run, training included.", 300, 5000, 100)
    n_training = knob(200, "Training strides", "Rested strides at the start.", 40, 1000, 20)
    size = knob(1.5, "Change in sd", "In stride-to-stride standard deviations.", 0.25, 4, 0.25)
    margin = knob(0.5, "Margin in sd", "The smallest change that matters to relevant.", 0, 3, 0.25)
    dependence = knob(
        0.3, "Dependence", "The correlation of neighbouring strides; 0 is none.", 0, 0.9, 0.05
    )
    delta = setting_knob("delta", 0.01, 0.3, 0.01)

    def teach(self) -> tuple[list[Chart], str]:
        given = {name: getattr(self, name) for name in self.controls}
        given |= {"margin": f"{self.margin} sd", "workers": 1, "progress": False}
        affordable = round(_PLANNED_VALUES // max(self.n_strides, 1), -2)
        runs = int(np.clip(affordable, _FEWEST_RUNS, _MOST_RUNS))
        # A run of relevant costs more than those of all the others, so it gets the fewest.
        relevant = plan(**given, method="relevant", runs=_FEWEST_RUNS)
        table = pd.concat([plan(**given, runs=runs), relevant], ignore_index=True)
        share, delay = relevant.loc[0, ["found_share", "median_delay"]]
        found = f"finds the change before the end in {percent(share)} of runs"
        if not np.isnan(delay):
            found += f", and in half of all runs within {delay:,.0f} strides"
        if self.size <= self.margin:
            found = "is meant to let this change pass, as it is within the margin"
        return plan_charts(table, self.delta), (
            f"The method to act on, relevant, {found}. It was tried on {_FEWEST_RUNS} and the "
            f"other methods on {runs} simulated runs; ± is one standard error."
        )
