"""Ranks: breaking ties, and the rank of each score among those before it."""

from array import array
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from martiviz.stats.arrays import Bools, Floats, Ints, Rows

_GRID = 2.0**24  # steps across the calibration scores: as fine as single precision
_FARTHEST = 2.0**36  # steps; a float still has 16 bits left there for the fraction that breaks ties
_PIECE = 2**14 - 1  # keys ranked at once, since the work for each grows with their number
_AT_ONCE = 2**16  # keys of all channels together, which bounds the memory
_LEAST_BLOCK = 16  # keys, so that few keys do not need a table larger than they are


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

    def above(self, rows: Rows, scores: Floats, position: Ints, key: Floats) -> Bools:
        """Whether `keys` are above each channel's `key`.

        The random fraction is costly, and is drawn only where it can decide: next to `key`.
        """
        gap = self._on_grid(rows, scores)
        gap -= key
        above, near = gap > 0, np.abs(gap, out=gap) <= 1
        if near.any():
            row, column = np.nonzero(near)
            at = row[:, None], column[:, None]
            channels = np.arange(len(self._low))[rows][row]
            above[at] = self.keys(channels, scores[at], position[at]) > key[row]
        return above

    def uniform(self, rows: Rows, draw: Ints) -> Floats:
        """Draw number `draw` of each channel's stream, strictly between 0 and 1."""
        bits = _mix(self._stream[rows] + draw.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))
        return ((bits >> np.uint64(32)) + 0.5) / 2.0**32

    def _on_grid(self, rows: Rows, scores: Floats) -> Floats:
        steps = scores - self._low[rows]
        steps /= self._step[rows]
        return np.rint(steps, out=steps).clip(-_FARTHEST, _FARTHEST, out=steps)


def _smaller_before(order: Ints) -> Ints:
    """For the keys of each row, from the smallest up: how many earlier keys are smaller.

    `order` is their argsort. Time is cut into blocks, and rank into bands of the same size. An
    earlier and smaller key then lies in the same block, or in an earlier block and the same band,
    or in an earlier block and a lower band. The first two kinds are found by comparing every pair,
    and the third from a table of how many keys each block has in each band.
    """
    n_rows, n = order.shape
    size = max(round(n ** (2 / 3) / 4), _LEAST_BLOCK)  # the pairs and the table take equally long
    side, row = n // size + 2, np.arange(n_rows)[:, None]
    where, rank = order + n * row, np.empty(order.shape, np.min_scalar_type(n))
    rank.ravel()[where] = np.arange(n, dtype=rank.dtype)
    same_block = _smaller_in_group(rank, size).take(where)
    block = np.floor_divide(order, size, out=where)
    same_band = _smaller_in_group(block.astype(np.min_scalar_type(side)), size)

    # A key is entered one block and one band on, so the sum up to its own cell leaves out both.
    cell = (row * side + block) * side + np.arange(n) // size
    counts = np.bincount(cell.ravel() + (side + 1), minlength=n_rows * side**2)
    table = counts.reshape(n_rows, side, side)
    for axis in (1, 2):
        table.cumsum(axis, out=table)
    return table.take(cell) + same_block + same_band


def _smaller_in_group(x: np.ndarray, size: int) -> np.ndarray:
    """How many earlier values are smaller, within each group of `size` along a row."""
    n_rows, n = x.shape
    padded = np.zeros((n_rows, n + -n % size), x.dtype)
    padded[:, :n] = x
    by_place = padded.reshape(-1, size).T.copy()
    counts = np.zeros(by_place.shape, np.min_scalar_type(size))
    for place in range(size - 1):
        counts[place + 1 :] += (by_place[place] < by_place[place + 1 :]).view(np.uint8)
    return counts.T.reshape(n_rows, -1)[:, :n]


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
        # Short pieces, unless that takes so many that merging them costs more.
        pieces = np.array_split(keys, min(keys.shape[-1] // _PIECE + 1, 8), axis=-1)
        step = _AT_ONCE // max(pieces[0].shape[-1], 1) + 1
        groups = [slice(first, first + step) for first in range(0, len(keys), step)]
        return np.block([[_add_many(pasts[own], piece[own]) for piece in pieces] for own in groups])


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
