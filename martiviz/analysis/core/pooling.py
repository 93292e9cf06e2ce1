"""Combining the scores of several channels, such as left and right, into one."""

from collections.abc import Sequence

import numpy as np

# How to reduce, and the value that leaves the result alone.
POOLS = {"max": (np.maximum, -np.inf), "min": (np.minimum, np.inf), "mean": (np.add, 0.0)}


class Pooler:
    """Pools scores over some channel axes, in the order given.

    A stride that any member lacks is missing, since a maximum over fewer members is smaller and
    would look like a change. A channel with no data in the first `n_joining` strides, such as a
    joint that one system does not measure, is no member.
    """

    def __init__(
        self, shape: tuple[int, ...], steps: Sequence[tuple[int, str]], n_joining: int
    ) -> None:
        self._shape, self._steps, self._to_join = shape, steps, n_joining
        self._member = np.zeros((1, int(np.prod(shape))), bool)

    def feed(self, scores: np.ndarray, learnt: np.ndarray) -> np.ndarray:
        """Scores over stride and channel, as `Scorer.feed` gives them, pooled."""
        if not self._steps:
            return scores
        member = self._members(learnt | ~np.isnan(scores)).reshape(-1, *self._shape)
        scores = scores.reshape(-1, *self._shape)
        for axis, how in self._steps:
            reduce, neutral = POOLS[how]
            count = member.sum(axis + 1, keepdims=True)
            scores = reduce.reduce(np.where(member, scores, neutral), axis + 1, keepdims=True)
            member = count > 0
            if how == "mean":
                scores /= np.maximum(count, 1)
        return np.where(member, scores, np.nan).reshape(len(scores), -1)

    def _members(self, present: np.ndarray) -> np.ndarray:
        if self._to_join <= 0:
            return self._member
        # Strides before any channel has data do not use up the time to join.
        begun = np.logical_or.accumulate(present.any(axis=1)) | self._member.any()
        joining = present & (begun.cumsum() <= self._to_join)[:, None]
        self._to_join -= int(begun.sum())
        member = self._member | np.logical_or.accumulate(joining, axis=0)
        self._member = member[-1:].copy()
        return member
