"""From a stride to the few signed numbers that are watched, each in the data's own units."""

import numpy as np

from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.scores import SCORES
from martiviz.stats.arrays import Floats

# A curve is watched at this many places, 6 % of the stride apart: finer than the narrowest
# feature of a joint's curve, such as the knee's peak in stance, is wide.
_PLACES = 17
_PLACES_PER_TEST = 3  # neighbouring places move together, so about this many count as one
_AT_ONCE = 6  # places worked out in one product, which then skips most of the weights that are 0


class Measures:
    """A number as it is; a curve as local means, or as the feature that its score names."""

    def __init__(self, layout: Layout) -> None:
        self._feature = SCORES[layout.score].feature
        self.of_curve = layout.phase is not None and self._feature is None
        self.phase = np.array([np.nan])
        """Where in the stride each measure lies; NaN if nowhere."""
        if layout.phase is not None and self.of_curve:
            n_points, n_places = len(layout.phase), min(_PLACES, len(layout.phase))
            self._parts = _parts(local_means(n_points, n_places))
            places = np.linspace(0, n_points - 1, n_places)
            self.phase = np.interp(places, np.arange(n_points), layout.phase)
        self.count = len(self.phase)
        self.n_tests = max(self.count / _PLACES_PER_TEST, 1)
        self.direction = {"value": 1, "negative": -1}.get(layout.score, 0)
        """The sign of the changes that count; 0 for both."""

    def of(self, values: np.ndarray) -> Floats:
        """Over stride, measure and member. A stride that is missing is NaN throughout."""
        values = values.reshape(*values.shape[:2], -1).astype(float, copy=False)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.of_curve:
                # Laid out measure by measure, which makes all that is done across them fast.
                measures = np.empty((self.count, len(values), values.shape[2])).swapaxes(0, 1)
                for places, points, weights in self._parts:
                    np.matmul(weights, values[:, points], out=measures[:, places])
            else:
                measures = values.copy() if self._feature is None else self._feature(values)
            measures.swapaxes(0, 1)[:, ~np.isfinite(measures.sum(axis=1))] = np.nan
        return measures


def _parts(weights: Floats) -> list[tuple[slice, slice, Floats]]:
    """The weights in a few parts, each without the points that it gives no weight."""
    parts = []
    for first in range(0, len(weights), _AT_ONCE):
        places = slice(first, first + _AT_ONCE)
        used = np.flatnonzero(weights[places].any(axis=0))
        points = slice(used[0], used[-1] + 1)
        parts.append((places, points, weights[places, points].copy()))
    return parts


def local_means(n_points: int, n_places: int) -> Floats:
    """Weights, over place and point, that fall evenly to 0 at the neighbouring places.

    Each row sums to 1, so a local mean never changes by more than the curve does at some point.
    """
    distance = np.abs(np.linspace(0, n_places - 1, n_points) - np.arange(n_places)[:, None])
    weights = np.maximum(1 - distance, 0)
    return weights / weights.sum(axis=1, keepdims=True)
