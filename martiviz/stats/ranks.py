"""Ranks: breaking ties, and the rank of each score among those before it."""

from array import array
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from martiviz.stats.arrays import Floats, Ints, Rows

_GRID = 2.0**24  # steps across the calibration scores: as fine as single precision
_FARTHEST = 2.0**36  # steps; a float still has 16 bits left there for the fraction that breaks ties
_NARROW = 2**14  # fewer keys than this are ranked in 32-bit integers, which is twice as fast


def _mix(x: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 hash. It overwrites `x`."""
    x ^= x >> np.uint64(30)
    x *= np.uint64(0xBF58476D1CE4E5B9)
    x ^= x >> np.uint64(27)
    x *= np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return x


class Ties:
    """Turns scores into keys that keep their order and never tie.

    Scores are first put on a very fine grid that spans the calibration scores, so that values
    which differ only by rounding tie in any unit. A random fraction of a grid step then orders
    the ties. It is a fixed function of the seed and the score's position, so results repeat.
    """

    def __init__(self, n_channels: int, seed: int) -> None:
        self._seed = _mix(np.array([seed], np.uint64))
        self._low = np.zeros((n_channels, 1))
        self._step = np.ones((n_channels, 1))
        self._stream = np.zeros((n_channels, 1), np.uint64)

    def calibrate(self, rows: Rows, scores: Floats) -> None:
        """Lay each channel's grid over its calibration scores, and choose its random stream."""
        self._low[rows] = scores.min(axis=-1, keepdims=True)
        self._step[rows] = np.ptp(scores, axis=-1, keepdims=True) / _GRID
        # The ups and downs of a channel's first scores pick its random stream. With one stream
        # for all, every user of the default seed would share one sequence's luck.
        ups = (np.diff(self._on_grid(rows, scores[:, :64])) > 0).astype(np.uint64)
        pattern = (ups << np.arange(ups.shape[-1], dtype=np.uint64)).sum(axis=-1, keepdims=True)
        self._stream[rows] = _mix(pattern ^ self._seed)

    def keys(self, rows: Rows, scores: Floats, position: Ints) -> Floats:
        """The scores as keys. `position` counts each channel's scores from 1."""
        return self._on_grid(rows, scores) + self.uniform(rows, 2 * position)

    def uniform(self, rows: Rows, draw: Ints) -> Floats:
        """Draw number `draw` of each channel's stream, strictly between 0 and 1."""
        bits = _mix(self._stream[rows] + draw.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))
        return ((bits >> np.uint64(32)) + 0.5) / 2.0**32

    def _on_grid(self, rows: Rows, scores: Floats) -> Floats:
        steps = scores - self._low[rows]
        steps /= self._step[rows]
        np.minimum(np.rint(steps, out=steps), _FARTHEST, out=steps)
        return np.maximum(steps, -_FARTHEST, out=steps)


def _smaller_before(order: Ints) -> Ints:
    """For the keys of each row, from the smallest up: how many earlier keys are smaller.

    `order` is their argsort. This is a merge sort on all rows at once. When two sorted blocks
    merge, a key of the later block moves up by the number of smaller keys in the earlier one.
    One integer carries a key's rank (top bits), its count so far, and whether it comes from the
    later block (last bit).
    """
    n_rows, n = order.shape
    shift = n.bit_length() + 2
    index: np.ndarray = np.arange(n, dtype=np.int32 if n < _NARROW else np.int64)
    packed: np.ndarray = np.empty((n_rows, n), index.dtype)
    np.put_along_axis(packed, order, (index << shift) + (n << 1), axis=-1)  # + n: stay positive
    for half in (1 << level for level in range((n - 1).bit_length())):
        place = index & (2 * half - 1)
        packed += (place >= half) * (1 - 2 * (place - half))
        whole = n - n % (2 * half)
        packed[:, :whole].reshape(n_rows, -1, 2 * half).sort(axis=-1)
        packed[:, whole:].sort(axis=-1)
        packed += (packed & 1) * (2 * place - 1)
    return ((packed & ((1 << shift) - 1)) >> 1).astype(np.int64) - n


class Ranker:
    """Counts, for each new key, the smaller ones among all that its channel has had."""

    def __init__(self, n_channels: int) -> None:
        self._sorted = [array("d") for _ in range(n_channels)]

    def add(self, rows: Rows, keys: Floats) -> Ints:
        """Take in the keys, over channels and time, and give each one's count."""
        pasts = self._sorted if isinstance(rows, slice) else [self._sorted[row] for row in rows]
        if keys.shape[-1] == 1:
            places = []
            for past, key in zip(pasts, keys[:, 0].tolist(), strict=True):
                places.append(bisect_left(past, key))
                past.insert(places[-1], key)
            return np.array(places)[:, None]
        # Pieces short enough for 32 bits, unless that takes so many that merging them costs more.
        pieces = np.array_split(keys, min(keys.shape[-1] // (_NARROW - 1) + 1, 8), axis=-1)
        return np.hstack([_add_many(pasts, piece) for piece in pieces])


def _add_many(pasts: list[array], keys: Floats) -> Ints:
    """Count the smaller keys before each one, here and in its sorted past, and add it to that."""
    order = np.argsort(keys, axis=-1)
    smaller = _smaller_before(order)
    for past, row, ascending, counts in zip(pasts, keys, order, smaller, strict=True):
        old, new = np.array(past), row[ascending]
        counts[ascending] = counts + np.searchsorted(old, new)
        past[:] = array("d", np.sort(np.concatenate([old, new]), kind="stable").tobytes())
    return smaller


def normal_scores(smaller: Ints, position: Ints, jitter: Floats) -> Floats:
    """z = Φ⁻¹(u) for the randomised rank u of the score at `position` (from 1).

    For exchangeable scores the z are exactly independent and standard normal.
    """
    return _normal_quantile((smaller + jitter) / position)


def lag_one_correlation(x: Floats) -> float:
    """Of each value with the next. It is 0 for a constant series."""
    centred = x - x.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred or 1))


def normalised(x: Floats) -> Floats:
    """A finished series with each value replaced by the normal score of its mid-rank."""
    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    return _normal_quantile((counts.cumsum() - counts / 2) / len(x))[which]


def _normal_quantile(u: Floats) -> Floats:
    from scipy.special import ndtri  # slow to load, and `paper` does without

    return ndtri(u)
