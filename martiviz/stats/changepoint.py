"""Looking back: where in a finished series its level changed."""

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
    n = len(x)
    centred = (x - x.mean()) / (x.std() * np.sqrt(n) or 1)
    m = np.arange(1.0, n - max(earliest, 1) + 1)  # values after the onset: time runs backwards
    step = np.cumsum(centred[::-1])[: len(m)]
    products = np.stack([step, np.cumsum(step)])
    sums = np.stack([m, m * (m + 1) / 2])
    squares = np.stack([m, m * (m + 1) * (2 * m + 1) / 6])
    explained = np.maximum(products, 0) ** 2 / (squares - sums**2 / n)
    log_weight = -n / 2 * np.log(np.maximum(1 - explained, 1e-12))
    weight = np.exp(log_weight - log_weight.max()).sum(axis=0).cumsum()
    return n - 1 - int(np.searchsorted(weight, weight[-1] / 2))


def segments(x: Floats, shortest: int, least_cusum: float) -> list[int]:
    """Edges, from 0 to len(x), of stretches with a level of their own: binary segmentation."""
    if len(x) >= 2 * shortest:
        evidence = np.abs(cusum(x))[shortest - 1 : len(x) - shortest]
        if evidence.max() > least_cusum:
            cut = shortest + int(evidence.argmax())
            right = segments(x[cut:], shortest, least_cusum)
            return segments(x[:cut], shortest, least_cusum) + [cut + edge for edge in right[1:]]
    return [0, len(x)]
