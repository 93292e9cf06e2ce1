"""The methods. Each is an engine, and a threshold for its martingale."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from martiviz.analysis.core import calibrated, thresholds
from martiviz.analysis.core.engine import Engine
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.thresholds import Threshold
from martiviz.analysis.relevant.engine import RelevantEngine
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Floats, Ints


class Method(NamedTuple):
    engine: Callable[[Settings, Layout], Engine]
    threshold: Threshold
    lower: Callable[[Settings, Ints], Floats] | None = None
    bets: bool = False
    """The whole run averages the channels' martingales. Otherwise it splits δ among them."""
    has_cutoff: bool = False
    """Its results hold a `cutoff` and the calibration scores that gave it."""
    uses_context: bool = False
    """Live, it must then wait for both legs, as a stride's context can come with either."""


def _calibrated(
    martingale: calibrated.Martingale,
    threshold: Threshold,
    lower: Callable[[Settings, Ints], Floats] | None = None,
) -> Method:
    engine = partial(calibrated.CalibratedEngine, martingale=martingale, threshold=threshold)
    return Method(engine, threshold, lower, bets=threshold is thresholds.ville, has_cutoff=True)


METHODS = {
    "paper": _calibrated(calibrated.counting, thresholds.published, thresholds.published_lower),
    "exact": _calibrated(calibrated.counting, thresholds.line, thresholds.line_lower),
    "rank": _calibrated(calibrated.fixed_bets, thresholds.ville),
    "robust": _calibrated(calibrated.tempered_bets, thresholds.ville),
    "relevant": Method(RelevantEngine, thresholds.ville, bets=True, uses_context=True),
}

ACT_ON = "relevant"
"""The method whose verdict on the whole run is the answer, whichever method is shown."""


def threshold_at(settings: Settings, t: Ints) -> Floats:
    """The chosen method's threshold at monitored strides t, from 1."""
    return thresholds.ThresholdTable(METHODS[settings.method].threshold, settings).at(t)


def with_cutoff(settings: Settings) -> Settings:
    """These settings, under a method that has a cut-off if theirs has none."""
    return (
        settings if METHODS[settings.method].has_cutoff else settings.under("exact", settings.alpha)
    )
