"""Pooling under `relevant`. It combines the members' evidence, since their changes have signs."""

import numpy as np

from martiviz.analysis.core.engine import Use
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.relevant.tracker import Tracked


class Pool:
    """A member takes part from its first judged stride on."""

    def __init__(self, layout: Layout) -> None:
        self._shape = (-1, *layout.stride_shape[1:])
        self._steps = [(list(layout.labels).index(d) + 1, how) for d, how in layout.pooled.items()]
        self._begun = np.zeros(int(np.prod(self._shape[1:])), bool)

    def feed(self, tracked: Tracked) -> Tracked:
        if not self._steps:
            return tracked
        begun = self._begun | np.logical_or.accumulate(tracked.use == Use.JUDGED)
        self._begun, present = begun[-1], begun.reshape(self._shape)
        evidence = tracked.evidence.reshape(self._shape)
        for axis, how in self._steps:
            count = present.sum(axis, keepdims=True)
            if how == "min":
                evidence = np.where(present, evidence, np.inf).min(axis, keepdims=True)
            else:  # the largest of several is discounted for their number, as their sum is
                reduce = np.maximum.reduce if how == "max" else np.add.reduce
                evidence = reduce(np.where(present, evidence, 0), axis, keepdims=True)
                evidence = evidence / np.maximum(count, 1)
            present = count > 0

        def pooled(reduce: np.ufunc, series: np.ndarray) -> np.ndarray:
            axes = tuple(axis for axis, _ in self._steps)
            return np.reshape(reduce.reduce(series.reshape(self._shape), axes), (len(series), -1))

        judged = pooled(np.logical_or, tracked.use == Use.JUDGED)
        return Tracked(
            np.where(judged, Use.JUDGED, pooled(np.maximum, tracked.use)).astype(np.int8),
            pooled(np.fmax, tracked.score),
            np.where(present, evidence, 0).reshape(judged.shape),
            pooled(np.logical_or, tracked.changed),
        )
