"""Fewer points than a long run has, for the same picture."""

import numpy as np
from numpy.typing import ArrayLike


def outline(y: np.ndarray, keep: ArrayLike = (), buckets: int = 600) -> np.ndarray:
    """Indexes of the lowest and highest point of each bucket, of both ends, and of `keep`."""
    n = len(y)
    if n <= 2 * buckets:
        return np.arange(n)
    size = -(-n // buckets)
    grid = np.pad(y, (0, -n % size), mode="edge").reshape(-1, size)
    starts, missing = np.arange(0, n, size), np.isnan(grid)
    lowest = starts + np.where(missing, np.inf, grid).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, grid).argmax(axis=1)
    picked = np.concatenate([lowest, highest, [0, n - 1], np.asarray(keep, int)])
    return np.unique(np.clip(picked, 0, n - 1))


def crossings(y: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Indexes on both sides of each place where `y` passes the threshold, or either begins."""
    state = (y > threshold) + 2 * np.isfinite(threshold)
    before = np.flatnonzero(np.diff(state))
    return np.concatenate([before, before + 1])


def evenly(indexes: np.ndarray, most: int) -> np.ndarray:
    return indexes[:: -(-len(indexes) // most) or 1]
