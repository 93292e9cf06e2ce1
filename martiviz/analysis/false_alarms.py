"""What a threshold really guarantees."""

from collections.abc import Callable
from numbers import Integral
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from martiviz.analysis.core.layout import numbers
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.settings import DEFAULTS, Settings, takes_settings
from martiviz.errors import InputError
from martiviz.keyword_types import BoundSettings
from martiviz.stats.crossing import crossing_probability


@takes_settings
def false_alarm_probability(
    n_monitored: int,
    n_calibration: int | None = DEFAULTS["n_calibration"],
    *,
    threshold: ArrayLike | Callable[[np.ndarray], ArrayLike] | None = None,
    method: Literal["paper", "exact"] = "paper",
    **settings: Unpack[BoundSettings],
) -> float:
    """The exact chance of an alarm in one channel of unchanged, independent strides.

    Parameters
    ----------
    n_monitored
        Strides monitored, not counting the reference and the calibration.
    n_calibration
        Strides that estimate the cut-off. None for a known quantile, as the paper's proof has it.
    threshold
        Any threshold for M_t: a number, its values at t = 1, 2, ..., or a function of t.
        By default that of the method.
    method
        One of the two that count unusual strides.

    Returns
    -------
    float
        The probability.

    Examples
    --------
    >>> import martiviz as mv
    >>> round(mv.false_alarm_probability(10_000, n_calibration=100), 3)
    0.307
    >>> round(mv.false_alarm_probability(10_000, n_calibration=None), 4)
    0.0016
    """
    if not isinstance(n_monitored, Integral) or n_monitored < 0:
        raise InputError(f"n_monitored is {n_monitored!r}. Give a whole number, 0 or more.")
    size = 10**9 if n_calibration is None else n_calibration
    chosen = Settings.of({**settings, "method": method, "n_calibration": size})
    if METHODS[chosen.method].bets:
        raise InputError(
            f"The recursion is for the counting methods, paper and exact; {chosen.method} holds "
            "delta by Ville's inequality. Choose one of those two."
        )
    t = np.arange(1, n_monitored + 1)
    if threshold is None:
        if chosen.method == "exact" and n_calibration is None:
            raise InputError("The exact threshold is made for an estimated cut-off. Give its size.")
        threshold = METHODS[chosen.method].threshold(chosen, t, chosen.delta)
    heights = numbers(threshold(t) if callable(threshold) else threshold)
    heights = np.full(len(t), heights) if heights.ndim == 0 else heights[: len(t)]
    if heights.shape != t.shape or np.isnan(heights).any():
        raise InputError(
            f"The threshold must have a number for each of {n_monitored} strides, with no NaN. "
            "Use inf where there can be no alarm."
        )
    return float(crossing_probability(heights, chosen.alpha, n_calibration).max(initial=0))
