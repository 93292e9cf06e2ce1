"""One number per stride that is large when the stride is unusual."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_BLOCK_VALUES = 2**16  # small enough to stay in the processor's cache
_LONG_RUN = 64  # blocks. From here on they are twice as large: fewer calls, for little memory


def _mean(values: np.ndarray) -> np.ndarray:
    """Over the phase. A product is several times as fast as `mean` along a middle axis."""
    return np.ones(values.shape[1]) @ values / values.shape[1]


def _mean_square(deviation: np.ndarray) -> np.ndarray:
    return _mean(np.square(deviation, out=deviation))


def _mean_absolute(deviation: np.ndarray) -> np.ndarray:
    return _mean(np.abs(deviation, out=deviation))


def _largest(deviation: np.ndarray) -> np.ndarray:
    return np.abs(deviation, out=deviation).max(axis=1)


class Score(NamedTuple):
    """`size` of the difference between a stride's `feature` and the reference strides' mean.

    Both work on arrays over stride, phase and channel.
    """

    meaning: str
    size: Callable[[np.ndarray], np.ndarray]
    feature: Callable[[np.ndarray], np.ndarray] | None = None
    needs_reference: bool = True
    power: int = 1

    def suits(self, is_curve: bool) -> bool:
        return self.needs_reference if is_curve else self.feature is None


SCORES = {
    "l2": Score("mean squared distance", _mean_square, power=2),
    "l1": Score("mean distance", _mean_absolute),
    "sup": Score("largest distance", _largest),
    "peak": Score("distance in the peak", _largest, lambda x: x.max(axis=1, keepdims=True)),
    "trough": Score("distance in the trough", _largest, lambda x: x.min(axis=1, keepdims=True)),
    "range": Score("distance in the range", _largest, lambda x: np.ptp(x, axis=1, keepdims=True)),
    "value": Score("value", lambda x: x[:, 0], needs_reference=False),
    "negative": Score("negated value", lambda x: -x[:, 0], needs_reference=False),
}


def default_score(is_curve: bool) -> str:
    return "l2" if is_curve else "l1"


class Scorer:
    """Learns each channel's reference from its first whole strides, and scores the rest."""

    def __init__(self, score: Score, n_reference: int, shape: tuple[int, ...]) -> None:
        """`shape` is that of one stride: phase (1 for scalars), then the channel dimensions."""
        self._score, self._n_reference = score, n_reference
        n_channels = int(np.prod(shape[1:]))
        self._block = max(_BLOCK_VALUES // (shape[0] * n_channels), 1)
        self._reference = np.zeros((1, 1 if score.feature else shape[0], *shape[1:]))
        self._total = np.zeros((self._reference.shape[1], n_channels))
        self._learning = np.arange(n_channels if n_reference else 0)
        self.count = np.zeros(n_channels, np.int64)
        """How many reference strides each channel has so far."""

    def feed(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scores over stride and channel, and which strides went into the reference instead.

        The score of a missing stride or a reference stride is NaN.
        """
        scores = np.empty((len(values), len(self.count)))
        learnt = np.zeros(scores.shape, bool)
        size = self._block * (2 if len(values) >= _LONG_RUN * self._block else 1)
        buffer = np.empty((min(size, len(values)), *self._reference.shape[1:]))
        reference = self._reference
        with np.errstate(invalid="ignore", over="ignore"):
            for first in range(0, len(values), size):
                rows = slice(first, first + size)
                block = values[rows]
                if self._score.feature:
                    block = self._score.feature(block.astype(float, copy=False))
                if len(self._learning) and self._learn(block, learnt[rows]):
                    reference = self._reference
                elif first and len(reference) == 1:  # numpy subtracts equal shapes twice as fast
                    reference = np.repeat(reference, len(buffer), axis=0)
                deviation = np.subtract(block, reference[: len(block)], out=buffer[: len(block)])
                scores[rows] = self._score.size(deviation.reshape(*deviation.shape[:2], -1))
        scores[learnt | np.isinf(scores)] = np.nan
        return scores, learnt

    def _learn(self, block: np.ndarray, learnt: np.ndarray) -> bool:
        """Add the whole strides to the references that need them. Says whether there were any."""
        channels = self._learning
        block = block.reshape(*block.shape[:2], -1)
        block = block if len(channels) == len(self.count) else block[..., channels]
        whole = np.isfinite(block).all(axis=1)
        taken = whole & (self.count[channels] + whole.cumsum(axis=0) <= self._n_reference)
        if not taken.any():
            return False
        total, by_all = self._total.take(channels, axis=1), taken.all(axis=1)
        for row in np.flatnonzero(taken.any(axis=1)):  # in order: the same bits, however grouped
            total += block[row] if by_all[row] else np.where(taken[row], block[row], 0)
        self._total[:, channels] = total
        self.count[channels] += taken.sum(axis=0)
        learnt[:, channels] = taken
        self._learning = channels[self.count[channels] < self._n_reference]
        if self._score.needs_reference:
            self._reference = (self._total / self._n_reference).reshape(self._reference.shape)
        return True
