"""Keeps lost samples from bending a curve, which would look like a change in the runner."""

import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

# A cubic bridges a hole this long about as well as a sensor measures: one sample at 60 Hz.
_LONGEST_MENDED_S = 0.035
# The cut at either end of a stride rests on the samples this close to it.
_BEFORE_S, _AFTER_S = 0.12, 0.04
_USUAL_OF = 31
# Through samples that lie much closer together than the hole is wide, a cubic swings wildly.
_MOST_STEPS = 12


class Angles(NamedTuple):
    """One sample."""

    time: float
    angles: np.ndarray
    contact: list[float] | None = None


class Mender:
    """Fills short holes in a stream of samples, and remembers where the longer ones were."""

    def __init__(self) -> None:
        self._recent: deque[Angles] = deque(maxlen=4)
        self._steps: deque[float] = deque(maxlen=_USUAL_OF)
        self._holes: deque[tuple[float, float]] = deque(maxlen=200)
        self._to_fill = 0

    def push(self, sample: Angles) -> list[Angles]:
        """The samples that are ready. The one after a short hole waits for its successor."""
        self._recent.append(sample)
        if len(self._recent) < 2:
            return [sample]
        ready = [*self._filling(), self._recent[-2]] if self._to_fill else []
        before = self._recent[-2].time
        self._steps.append(step := sample.time - before)
        n_lost = round(step / statistics.median(self._steps)) - 1
        self._to_fill = 0
        if n_lost > 0 and step <= _LONGEST_MENDED_S and len(self._recent) > 2:
            self._to_fill = min(n_lost, _MOST_STEPS)
            return ready
        if n_lost > 0:
            self._holes.append((before, sample.time))
        return [*ready, sample]

    def spoils(self, start: float, end: float) -> bool:
        """Whether a hole that could not be filled touches this stride."""
        return any(
            first < end + _AFTER_S and last > start - _BEFORE_S for first, last in self._holes
        )

    def _filling(self) -> list[Angles]:
        _, before, after, _ = self._recent
        known = np.array([each.time for each in self._recent]) - before.time
        if known[2] > _MOST_STEPS * np.diff(known).min():
            self._holes.append((before.time, after.time))
            return []
        wanted = np.linspace(0, known[2], self._to_fill + 2)[1:-1]
        weights = np.vander(wanted / known[2], 4) @ np.linalg.inv(np.vander(known / known[2]))
        angles = np.tensordot(weights, [each.angles for each in self._recent], 1)
        return [
            Angles(before.time + at, own, (before if at < known[2] / 2 else after).contact)
            for at, own in zip(wanted.tolist(), angles, strict=True)
        ]
