"""Bayesian regression on three terms, for many moments and channels at once.

With y = β·x + noise and the prior β ~ N(0, diag(prior_sd²)), the posterior is normal, with

    P = (diag(prior_sd⁻²) + Σ x xᵀ / noise)⁻¹   and the mean   P Σ x y / noise.

Vectors run along the first axis, and matrices along the first two.
"""

import numpy as np

from martiviz.stats.arrays import Floats


def products(x: Floats) -> Floats:
    """x xᵀ."""
    return x[:, None] * x[None]


def covariance(xx: Floats, prior_sd: Floats) -> Floats:
    """P, from Σ x xᵀ / noise. Cofactors are far faster than `inv` for many small matrices."""
    a, d, f = (xx[i, i] + prior_sd[i] ** -2.0 for i in range(3))
    b, c, e = xx[0, 1], xx[0, 2], xx[1, 2]
    first = [d * f - e * e, c * e - b * f, b * e - c * d]
    second = [first[1], a * f - c * c, b * c - a * e]
    third = [first[2], second[2], a * d - b * b]
    return np.array([first, second, third]) / dot([a, b, c], first)


def mean(p: Floats, xy: Floats) -> Floats:
    """The slopes, from P and Σ x y / noise."""
    return np.array([dot(row, xy) for row in p])


def variance_at(x: Floats, p: Floats) -> Floats:
    """Of β·x."""
    return dot(x, mean(p, x))


def dot(u: Floats | list[Floats], v: Floats | list[Floats]) -> Floats:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
