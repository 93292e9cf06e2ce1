"""Cuts for signals that repeat but have no known landmark, such as gyroscopes and accelerometers.

A sensor may sit anywhere and point any way, so nothing is assumed about the shape. The period
comes from the autocorrelation, the count from the phase at that period, and each cut from sliding
its own cycle along the mean cycle.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from martiviz.strides.events.landmarks import Cuts, clear_of_gaps
from martiviz.strides.signal.sampling import (
    Bools,
    EvenSignal,
    Floats,
    running_median,
    smooth,
    vertex,
)

STRIDE_PERIODS_S = (0.5, 2.0)
STEP_PERIODS_S = (0.25, 1.0)

_RATE_HZ = 60.0
_SMOOTHING_S = 0.02
_WINDOW_S = 6.0
_LEAST_CORRELATION = 0.4
# A step resembles the next step too, but clearly less than a stride resembles the next stride.
_AS_GOOD = 0.85
# Standing still leaves less than this share of the movement.
_STILL = 0.15
_POINTS = 64
_REACH = 8


def cycle_cuts(
    time: Floats, channels: list[Floats], periods_s: tuple[float, float] = STRIDE_PERIODS_S
) -> Cuts:
    """Cut at the same point of every cycle of some channels that move together."""
    known = np.logical_and.reduce([np.isfinite(channel) for channel in channels])
    evened = [EvenSignal(time, np.where(known, channel, np.nan), _RATE_HZ) for channel in channels]
    even = evened[0]
    signals = np.array([each.smoothed(_SMOOTHING_S) - each.smoothed(0.7) for each in evened])
    periods = _periods(signals, even.step, periods_s)
    if periods is None:
        return Cuts(np.empty(0), even.gaps)
    cuts = _aligned(signals, _phase(signals, periods))
    cuts = cuts[_moving(signals, cuts, periods)] if cuts.size else cuts
    return clear_of_gaps(even.seconds(cuts), even.gaps, 0.1)


def _periods(signals: Floats, step: float, periods_s: tuple[float, float]) -> Floats | None:
    """The length of a cycle around each sample, in samples. None if the signals do not repeat."""
    size = min(round(_WINDOW_S / step), signals.shape[1])
    shortest, longest = int(periods_s[0] / step), min(int(periods_s[1] / step) + 1, size // 2)
    if shortest < 2 or longest <= shortest:
        return None
    hop = size // 3
    windows = (sliding_window_view(signal, size)[::hop] for signal in signals)
    power = sum(np.abs(np.fft.rfft(window, 2 * size)) ** 2 for window in windows)
    covariance = np.fft.irfft(power)[:, : longest + 2] / (size - np.arange(longest + 2))
    energy = covariance[:, 0]
    correlation = covariance / np.maximum(energy, 1e-20)[:, None]

    before, here, after = (correlation[:, shortest + k : longest + 1 + k] for k in (-1, 0, 1))
    offsets, heights = vertex(before, here, after)
    heights = np.where((here > before) & (here >= after), heights, 0)
    best = heights.max(axis=1)
    lag = np.argmax(heights >= _AS_GOOD * best[:, None], axis=1)
    periods = shortest + lag + offsets[np.arange(lag.size), lag]

    active = energy > _STILL**2 * np.quantile(energy, 0.9)
    repeating = active & (best > _LEAST_CORRELATION)
    if repeating.sum() <= 0.3 * active.sum():
        return None
    centres = size / 2 + hop * np.flatnonzero(repeating)
    return np.interp(np.arange(signals.shape[1]), centres, running_median(periods[repeating], 3, 3))


def _phase(signals: Floats, periods: Floats) -> Floats:
    """Cycles completed at each sample, whole at the crests of the channel that swings most."""
    carrier = np.cumsum(1 / periods)
    turn, width = np.exp(-2j * np.pi * carrier), 0.7 * float(np.median(periods))
    swings = np.array([smooth(signal * turn, width) for signal in signals])
    main = swings[np.argmax(np.abs(swings).sum(axis=1))]
    together = (swings.conj() @ main) @ swings
    return np.maximum.accumulate(carrier + np.unwrap(np.angle(together)) / (2 * np.pi))


def _aligned(signals: Floats, phase: Floats) -> Floats:
    """The position of each whole cycle, moved to where the signals best match their mean cycle.

    The phase is smoothed over neighbouring strides, and would hand one's timing on to the next.
    """
    samples = np.arange(phase.size)
    cycles = np.arange(np.ceil(phase[0] + 0.2), np.floor(phase[-1] - 0.2) + 1)
    if cycles.size < 2:
        return np.empty(0)
    around = np.arange(-_POINTS // 2 - _REACH, _POINTS // 2 + _REACH + 1) / _POINTS
    positions = np.interp(cycles[:, None] + around, phase, samples)
    taper = np.hanning(_POINTS + 1)
    match = np.zeros((cycles.size, 2 * _REACH + 1))
    for signal in signals:
        shifted = sliding_window_view(np.interp(positions, samples, signal), taper.size, axis=1)
        misfit = shifted - shifted[:, _REACH].mean(axis=0)
        match -= np.einsum("csp,csp,p->cs", misfit, misfit, taper)
    best, rows = match[:, 1:-1].argmax(axis=1) + 1, np.arange(cycles.size)
    offset, _ = vertex(*(match[rows, best + k] for k in (-1, 0, 1)))
    return np.interp(cycles + (best + offset - _REACH) / _POINTS, phase, samples)


def _moving(signals: Floats, cuts: Floats, periods: Floats) -> Bools:
    """Whether there is movement in the half cycles on both sides of each cut."""
    samples = np.arange(periods.size)
    work = np.cumsum((np.gradient(signals, axis=1) ** 2).sum(axis=0))
    half = np.interp(cuts, samples, periods) / 2
    before, after = np.diff(np.interp([cuts - half, cuts, cuts + half], samples, work), axis=0)
    least_before, least_after = _STILL**2 * np.quantile([before, after], 0.9, axis=1)
    return (before > least_before) & (after > least_after)
