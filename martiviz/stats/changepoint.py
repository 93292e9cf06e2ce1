"""Looking back: where in a finished series its level changed."""

from functools import lru_cache

import numpy as np

from martiviz.stats.arrays import Floats


def cusum(x: Floats) -> Floats:
    """sqrt(t (n − t) / n) · (mean after − mean before), for a split after t = 1 .. n − 1."""
    n = x.shape[-1]
    t = np.arange(1.0, n)
    before = np.cumsum(x - x.mean(axis=-1, keepdims=True), axis=-1)[..., :-1]
    return -before * np.sqrt(n / (t * (n - t)))


def onset(x: Floats, earliest: int) -> int:
    """The index, from `earliest` on, where `x` starts to rise.

    The rise is a step or a ramp of unknown size, in normal noise. The index is the posterior
    median over both shapes, which is less often far off than the best fit.
    """
    n, centred = len(x), x - x.sum() / len(x)
    longest = n - max(earliest, 1)  # values after the onset: from here on, time runs backwards
    products = np.empty((2, longest))
    np.cumsum(centred[: -longest - 1 : -1], out=products[0])
    np.cumsum(products[0], out=products[1])
    # `products` holds the series' inner product with each step and each ramp, so this is the R² of
    # each fit that rises. With the noise's variance unknown, its likelihood is (1 − R²)^(−n/2).
    explained = np.maximum(products, 0) ** 2 / (_norms(n)[:, :longest] * (centred @ centred or 1))
    log_weight = -n / 2 * np.log(np.maximum(1 - explained, 1e-12))
    weight = np.exp(log_weight - log_weight.max()).sum(axis=0).cumsum()
    return n - 1 - int(np.searchsorted(weight, weight[-1] / 2))


@lru_cache(maxsize=256)
def _norms(n: int) -> Floats:
    """The squared length, once centred, of a step and of a ramp over the last 1, 2, ... of n."""
    m = np.arange(1.0, n)
    sums = np.stack([m, m * (m + 1) / 2])
    return np.stack([m, m * (m + 1) * (2 * m + 1) / 6]) - sums**2 / n


def segments(x: Floats, shortest: int, least_cusum: float) -> list[int]:
    """The edges, from 0 to len(x), of stretches that each have a level of their own.

    This is binary segmentation: the series is split where `cusum` is largest, if that is above
    `least_cusum` and leaves `shortest` values on both sides, and then each part is tried again.
    """
    if len(x) >= 2 * shortest:
        evidence = np.abs(cusum(x))[shortest - 1 : len(x) - shortest]
        if evidence.max() > least_cusum:
            cut = shortest + int(evidence.argmax())
            right = segments(x[cut:], shortest, least_cusum)
            return segments(x[:cut], shortest, least_cusum) + [cut + edge for edge in right[1:]]
    return [0, len(x)]
