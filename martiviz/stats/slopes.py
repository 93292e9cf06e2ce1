"""Bayesian regression on two conditions, for many moments and channels at once.

With y = β·x + noise and the prior β ~ N(0, diag(prior_sd²)), the posterior is normal, with

    P = (diag(prior_sd⁻²) + Σ x xᵀ / noise)⁻¹   and the mean   P Σ x y / noise.

A symmetric 2 by 2 matrix is held as its entries 00, 01 and 11 along the first axis.
"""

import numpy as np

from martiviz.stats.arrays import Floats


def products(x: Floats) -> Floats:
    """x xᵀ, for the two conditions along the first axis."""
    return np.stack([x[0] * x[0], x[0] * x[1], x[1] * x[1]])


def posterior(xx: Floats, xy: Floats, prior_sd: Floats) -> tuple[Floats, Floats]:
    """The slopes and their covariance P, from Σ x xᵀ / noise and Σ x y / noise."""
    a, b, d = xx[0] + prior_sd[0] ** -2.0, xx[1], xx[2] + prior_sd[1] ** -2.0
    p = np.stack([d, -b, a]) / (a * d - b * b)
    return np.stack([p[0] * xy[0] + p[1] * xy[1], p[1] * xy[0] + p[2] * xy[1]]), p


def variance_at(x: Floats, covariance: Floats) -> Floats:
    """Of β·x."""
    return covariance[0] * x[0] ** 2 + 2 * covariance[1] * x[0] * x[1] + covariance[2] * x[1] ** 2
