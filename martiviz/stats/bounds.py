"""The time-uniform bounds of Basu and Proksch, for the martingale M_t = S_t − α t.

Each bound Γ satisfies P(M_t > Γ_t for some t) ≤ δ when the exceedances are independent with
known probability α. `t` counts monitored strides from 1. Logarithms are natural.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats

__all__ = ["hybrid", "kappa", "lil", "lil_start", "linear", "lines", "lower"]

# The defaults of the published procedure.
ALPHA, DELTA, PIECES, K = 0.22, 0.1, 10, 0.01


def kappa(alpha: float = ALPHA) -> float:
    """The constant κ, which scales the variance in the LIL bound.

    Parameters
    ----------
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.

    Returns
    -------
    float
        κ: the bound takes κ α (1 − α) as the variance of one stride.

    Examples
    --------
    >>> round(kappa(0.22), 6)
    0.528227
    """
    _check("alpha", alpha, at_most=0.5)
    correction = max(1 / (6 * math.e**4) - 0.1 * alpha, 0)
    return (0.5 + 1 / (20 * math.e**8) - 0.4 * alpha + correction) / (1 - alpha)


def lil_start(alpha: float = ALPHA, delta: float = DELTA, *, k: float = K) -> int:
    """s0, the first t at which the LIL bound at level `delta` holds.

    Parameters
    ----------
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.

    Returns
    -------
    int
        s0, in monitored strides.

    Examples
    --------
    >>> lil_start(0.22, 0.05)
    2184
    """
    _check("delta", delta)
    _check("k", k)
    return math.ceil(math.e**4 * (1 + k**0.5) ** 2 * math.log(1 / delta) / _variance(alpha))


def lil(t: ArrayLike, alpha: float = ALPHA, delta: float = DELTA, *, k: float = K) -> Floats:
    """The law-of-the-iterated-logarithm bound. It is infinite before `lil_start`.

    Parameters
    ----------
    t
        Counts of monitored strides: one number or an array.
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound, at most 0.5.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.

    Returns
    -------
    numpy.ndarray
        The bound Γ_t, in the shape of `t`.

    Examples
    --------
    >>> lil([100, 10_000], alpha=0.22, delta=0.05).round(4)
    array([     inf, 185.0825])
    """
    _check("delta for the LIL bound alone", delta, at_most=0.5)
    t, start, root_k = _times(t), lil_start(alpha, delta, k=k), math.sqrt(k)
    vt = _variance(alpha) * np.maximum(t, start)
    level = math.log(2 / (delta * math.log((1 + root_k) / (1 - root_k))))
    bound = np.sqrt(4 * vt / (1 - k) * (2 * np.log(np.log(2 * vt / (1 - root_k))) + level))
    return np.where(t < start, np.inf, bound)[()]


def lines(
    t: ArrayLike,
    alpha: float = ALPHA,
    delta: float = DELTA,
    *,
    p: int = PIECES,
    k: float = K,
    levels: Sequence[float] | None = None,
    knots: Sequence[float] | None = None,
    horizon: float | None = None,
) -> Floats:
    """The straight lines under which `linear` runs, one along the first axis for each knot.

    Parameters
    ----------
    t
        Counts of monitored strides: one number or an array.
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound.
    p
        The number of straight lines.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.
    levels
        Each line's level Δ_j. They sum to at most the lines' share of `delta`, and are equal by
        default.
    knots
        The `t` at which each line is tightest. By default evenly from 2 α log(1/Δ_1) to `horizon`.
    horizon
        The last default knot. By default `lil_start`, which depends on `k`.

    Returns
    -------
    numpy.ndarray
        Each line's height, over lines and then the shape of `t`.

    Examples
    --------
    >>> lines([1, 100, 1000], p=4).shape
    (4, 3)
    """
    t = _times(t)
    deltas, times = _pieces(alpha, delta, p, k, levels, knots, horizon)
    roots = np.sqrt(times).reshape(-1, *[1] * t.ndim)
    heights = np.sqrt(np.log(1 / deltas) / 8).reshape(roots.shape)
    return heights * (t / roots + roots)


def linear(
    t: ArrayLike,
    alpha: float = ALPHA,
    delta: float = DELTA,
    *,
    p: int = PIECES,
    k: float = K,
    levels: Sequence[float] | None = None,
    knots: Sequence[float] | None = None,
    horizon: float | None = None,
) -> Floats:
    """The piecewise linear bound: the lowest of `p` lines, each tightest at its knot.

    Parameters
    ----------
    t
        Counts of monitored strides: one number or an array.
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound.
    p
        The number of straight lines.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.
    levels
        Each line's level Δ_j. They sum to at most the lines' share of `delta`, and are equal by
        default.
    knots
        The `t` at which each line is tightest. By default evenly from 2 α log(1/Δ_1) to `horizon`.
    horizon
        The last default knot. By default `lil_start`, which depends on `k`.

    Returns
    -------
    numpy.ndarray
        The bound Γ_t, in the shape of `t`.

    Examples
    --------
    >>> linear([100, 625], alpha=0.22, delta=0.05).round(4)
    array([17.9334, 40.8123])
    """
    every = lines(t, alpha, delta, p=p, k=k, levels=levels, knots=knots, horizon=horizon)
    return every.min(axis=0)


def hybrid(
    t: ArrayLike,
    alpha: float = ALPHA,
    delta: float = DELTA,
    *,
    p: int = PIECES,
    k: float = K,
    levels: Sequence[float] | None = None,
    knots: Sequence[float] | None = None,
    horizon: float | None = None,
) -> Floats:
    """`linear` until the LIL bound holds and `lil` from then on, each at level `delta` / 2.

    Parameters
    ----------
    t
        Counts of monitored strides: one number or an array.
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound.
    p
        The number of straight lines.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.
    levels
        Each line's level Δ_j. They sum to at most the lines' share of `delta`, and are equal by
        default.
    knots
        The `t` at which each line is tightest. By default evenly from 2 α log(1/Δ_1) to `horizon`.
    horizon
        The last default knot. By default `lil_start`, which depends on `k`.

    Returns
    -------
    numpy.ndarray
        The bound Γ_t, in the shape of `t`.

    Examples
    --------
    >>> hybrid([625, 10_000], alpha=0.22, delta=0.1).round(4)
    array([ 40.8123, 185.0825])
    """
    _check("delta", delta)
    t = _times(t)
    bound = np.array(lil(t, alpha, delta / 2, k=k))
    early = np.isinf(bound)
    bound[early] = linear(
        t[early], alpha, delta / 2, p=p, k=k, levels=levels, knots=knots, horizon=horizon
    )
    return bound[()]


def lower(
    t: ArrayLike, alpha: float = ALPHA, delta: float = DELTA, *, p: int = PIECES, k: float = K
) -> Floats:
    """The bound from below: the mirror image of `hybrid`.

    The lines rest on Hoeffding's lemma, which is symmetric. For α ≤ 1/2 the lower tail of an
    exceedance is the lighter one, so the LIL bound's supermartingale also holds for −M_t.

    Parameters
    ----------
    t
        Counts of monitored strides: one number or an array.
    alpha
        The chance that a rested stride exceeds the cut-off, at most 0.5.
    delta
        The accepted chance that the martingale ever crosses the bound.
    p
        The number of straight lines.
    k
        The LIL bound's constant, between 0 and 1. A larger one makes that bound start later.

    Returns
    -------
    numpy.ndarray
        −Γ_t, in the shape of `t`.

    Examples
    --------
    >>> float(lower(625).round(4))
    -40.8123
    """
    return -hybrid(t, alpha, delta, p=p, k=k)


def _variance(alpha: float) -> float:
    """v, the variance of one stride as the LIL bound counts it."""
    return kappa(alpha) * alpha * (1 - alpha)


def _pieces(
    alpha: float,
    delta: float,
    p: int,
    k: float,
    levels: Sequence[float] | None,
    knots: Sequence[float] | None,
    horizon: float | None,
) -> tuple[Floats, Floats]:
    """The level and the knot of each line."""
    start = lil_start(alpha, delta, k=k)
    # Levels or knots that are given settle the number of lines.
    p = next((len(given) for given in (levels, knots) if given is not None), p)
    if p < 1 or p != int(p):
        raise InputError(f"The linear bound has {p} pieces. Give it a whole number, 1 or more.")
    deltas = np.full(int(p), delta / p) if levels is None else np.asarray(levels, float)
    if not (deltas.min() > 0 and deltas.sum() <= delta * (1 + 1e-9)):
        raise InputError(
            f"The levels must be positive and sum to at most {delta:g}, the linear bound's share "
            f"of delta; they sum to {deltas.sum():g}. Lower them, or raise delta."
        )
    if knots is None:
        last = start if horizon is None else horizon
        times = np.linspace(2 * alpha * math.log(1 / deltas[0]), last, int(p))
    else:
        times = np.asarray(knots, float)
    if len(times) != p:
        raise InputError(f"There are {p} levels and {len(times)} knots. Give one knot per level.")
    if not (np.isfinite(times).all() and times.min() > 0):
        raise InputError("Knots and the horizon count strides. Give positive numbers.")
    return deltas, times


def _times(t: ArrayLike) -> Floats:
    times = np.asarray(t, float)
    if not (times >= 0).all():
        raise InputError("t counts monitored strides. Give numbers that are 0 or more.")
    return times


def _check(name: str, value: float, at_most: float | None = None) -> None:
    if not (0 < value < 1 and value <= (at_most or 1)):
        top = f"at most {at_most}" if at_most else "below 1"
        raise InputError(f"{name} is {value}, which is out of range. Choose above 0 and {top}.")
