"""From a stride to the few signed numbers that are watched, each in the data's own units."""

import numpy as np

from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.scores import SCORES
from martiviz.stats.arrays import Floats

# A curve is watched at this many places, 6 % of the stride apart: finer than the narrowest
# feature of a joint's curve, such as the knee's peak in stance, is wide.
_PLACES = 17
_PLACES_PER_TEST = 3  # neighbouring places move together, so about this many count as one


class Measures:
    """A number as it is; a curve as local means, or as the feature that its score names."""

    def __init__(self, layout: Layout) -> None:
        self._feature = SCORES[layout.score].feature
        self._weights: Floats | None = None
        self.phase = np.array([np.nan])
        """Where in the stride each measure lies; NaN if nowhere."""
        if layout.phase is not None and self._feature is None:
            self._weights = local_means(len(layout.phase), min(_PLACES, len(layout.phase)))
            places = np.linspace(0, len(layout.phase) - 1, len(self._weights))
            self.phase = np.interp(places, np.arange(len(layout.phase)), layout.phase)
        self.count = len(self.phase)
        self.n_tests = max(self.count / _PLACES_PER_TEST, 1)
        self.of_curve = self._weights is not None
        self.direction = {"value": 1, "negative": -1}.get(layout.score, 0)
        """The sign of the changes that count; 0 for both."""

    def of(self, values: np.ndarray) -> Floats:
        """Over stride, measure and member. A stride that is missing is NaN throughout."""
        values = values.reshape(*values.shape[:2], -1).astype(float, copy=False)
        with np.errstate(invalid="ignore", over="ignore"):
            if self._weights is not None:
                measures = self._weights @ values
            else:
                measures = values.copy() if self._feature is None else self._feature(values)
            if not np.isfinite(measures.sum()):
                measures = np.where(np.isfinite(values).all(axis=1)[:, None], measures, np.nan)
        return measures


def local_means(n_points: int, n_places: int) -> Floats:
    """Weights, over place and point, that fall evenly to 0 at the neighbouring places.

    Each row sums to 1, so a local mean never changes by more than the curve does at some point.
    """
    distance = np.abs(np.linspace(0, n_places - 1, n_points) - np.arange(n_places)[:, None])
    weights = np.maximum(1 - distance, 0)
    return weights / weights.sum(axis=1, keepdims=True)
