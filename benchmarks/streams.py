"""Simulated score streams with unit variance, as arrays over runs and strides."""

import numpy as np
from scipy import signal


def independent(rng, runs, n):
    return rng.standard_normal((runs, n))


def autoregressive(phi):
    """AR(1) with lag-1 correlation `phi`, stationary from the first value."""

    def draw(rng, runs, n):
        shocks = independent(rng, runs, n)
        shocks[:, 1:] *= np.sqrt(1 - phi**2)
        return signal.lfilter([1], [1, -phi], shocks)

    return draw


def long_memory(hurst):
    """Fractional Gaussian noise: white noise filtered to its exact spectrum on a circle of 2n."""

    def draw(rng, runs, n):
        covariance = np.diff(np.abs(np.arange(-1.0, n + 2)) ** (2 * hurst), 2) / 2
        spectrum = np.maximum(np.fft.hfft(covariance)[: n + 1], 0)
        white = np.fft.rfft(independent(rng, runs, 2 * n))
        return np.fft.irfft(white * np.sqrt(spectrum))[:, :n]

    return draw


def with_missteps(share, size):
    """White noise in which this share of the values, at random, is too large by `size`."""

    def draw(rng, runs, n):
        return independent(rng, runs, n) + size * (rng.random((runs, n)) < share)

    return draw


def wandering(share, phi):
    """White noise with a slow AR(1) wander that makes up `share` of the variance."""

    def draw(rng, runs, n):
        slow = autoregressive(phi)(rng, runs, n)
        return np.sqrt(share) * slow + np.sqrt(1 - share) * independent(rng, runs, n)

    return draw
