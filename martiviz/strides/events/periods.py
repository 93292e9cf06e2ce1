"""How long a stride lasts in signals that repeat, and whether what repeats is only a step."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from martiviz.stats.arrays import Bools, Floats
from martiviz.strides.events.durations import WALKING_S
from martiviz.strides.signal.sampling import running_median, vertex

Waves = NDArray[np.complex128]


class Gait(NamedTuple):
    """The lengths of cycle to look for, in seconds."""

    shortest_s: float
    longest_s: float
    steps_below_s: float = 0.0
    """A shorter cycle is taken for a step, even if all its repeats are alike."""
    pairs_steps: bool = True
    """Whether two steps are to be joined into a stride."""


STRIDES = Gait(0.5, 2.0)
# An accelerometer in a hand or on the trunk feels both feet alike. Strides this short would be
# over 207 steps a minute, which nobody keeps up, while steps this short are an ordinary walk.
CARRIED_STRIDES = STRIDES._replace(steps_below_s=0.58)
STEPS = Gait(0.25, 1.0, pairs_steps=False)

STILL = 0.15
"""Standing still leaves less than this share of the movement."""
# The movement is that of the liveliest tenth of the recording.
LIVELY = 0.9

# Three of the longest strides. Each window overlaps the next by two thirds.
_WINDOW_S = 6.0
# Noise stays below this correlation, and must not be most of what moves.
_LEAST_CORRELATION, _LEAST_REPEATING = 0.4, 0.3
# Of the lags that correlate about as well as the best, the first is the cycle.
_AS_GOOD = 0.85
# Each window's findings are the median of so many windows either side.
_NEIGHBOURS = 3
# Left and right steps differ by a sway, at a half and at one and a half times their frequency.
# It must be this many times the power beside it, and this share of the power of the steps.
_CLEAR_SWAY, _LEAST_SWAY = 6.0, 0.003
# Walking steps are shorter than this, down to 80 a minute.
_LONGEST_STEP_S = 0.75
# Periods within this share of each other belong to one gait, unless one has this many times the
# power of the other: running strides can be half as long as walking strides too.
_SAME_PERIOD, _RUNNING_POWER = 0.15, 3.0
# If this share of a walk repeats at twice the usual period, the usual one is that of its steps.
_SOME_STRIDES = 0.15
# With less than this share of the power of the steps, the stride's own rhythm times a cut badly,
# and with less than the second not at all.
_FAINT, _LOST = 0.08, 0.005


class Rhythm(NamedTuple):
    """What holds for a whole recording."""

    period: float
    """In samples."""
    energy: float
    """The variance of all the channels together, in a usual window."""
    harmonic: int
    """1 if cuts are timed by the rhythm of the strides, and 2 if by that of the steps."""
    sways: bool
    """Whether left and right steps can be told apart."""


def find_periods(
    signals: Floats, step: float, gait: Gait, known: Rhythm | None
) -> tuple[Floats, Rhythm] | None:
    """The length of a cycle around each sample, in samples. None if the signals do not repeat.

    `known` is the rhythm that an earlier part of the recording showed.
    """
    size = min(round(_WINDOW_S / step), signals.shape[1])
    shortest = int(gait.shortest_s / step)
    longest = min(int(gait.longest_s / step) + 1, size // 2)
    if shortest < 2 or longest <= shortest:
        return None
    hop = size // 3
    spectra = np.fft.rfft(sliding_window_view(signals, size, axis=1)[:, ::hop], 2 * size)
    power = (np.abs(spectra) ** 2).sum(axis=0)
    covariance = np.fft.irfft(power)[:, : longest + 2] / (size - np.arange(longest + 2))
    energy = covariance[:, 0]
    correlation = covariance / np.maximum(energy, np.finfo(float).tiny)[:, None]

    before, here, after = (correlation[:, shortest + k : longest + 1 + k] for k in (-1, 0, 1))
    offsets, heights = vertex(before, here, after)
    heights = np.where((here > before) & (here >= after), heights, 0)
    best = heights.max(axis=1)
    lag = np.argmax(heights >= _AS_GOOD * best[:, None], axis=1)
    periods = shortest + lag + offsets[np.arange(lag.size), lag]

    active = energy > STILL**2 * np.quantile(energy, LIVELY)
    repeating = active & (best > _LEAST_CORRELATION)
    if repeating.sum() <= _LEAST_REPEATING * active.sum():
        return None
    periods, energy, spectra = periods[repeating], energy[repeating], spectra[:, repeating]
    periods = np.where(periods * step < gait.steps_below_s, 2 * periods, periods)
    period, usual_energy = known[:2] if known else _usual(spectra, periods, energy, step, gait)
    if gait.pairs_steps and period * step > WALKING_S:
        steps = _near(2 * periods, period) & (energy < _RUNNING_POWER * usual_energy)
        periods = np.where(steps, 2 * periods, periods)
    elif known:
        # A stream sees too few windows at a time for their median to outvote such a slip.
        pairs = _near(periods / 2, period) & (energy > usual_energy / _RUNNING_POWER)
        periods = np.where(pairs, periods / 2, periods)
    own, steps_own = _power(spectra, periods), _power(spectra, periods / 2)
    # A phone that goes from a pocket into a hand loses the stride's rhythm for part of the time.
    lost = ((own < _LOST * steps_own) & _near(periods, period)).mean() > _SOME_STRIDES
    if not known or (lost and known.harmonic == 1):
        by_steps = gait.pairs_steps and (lost or (own < _FAINT * steps_own).mean() > 0.5)
        sways = bool(_sways(spectra, periods / 2).mean() > _SOME_STRIDES)
        known = Rhythm(period, usual_energy, 2 if by_steps else 1, sways)
    centres = size / 2 + hop * np.flatnonzero(repeating)
    steadied = running_median(periods, _NEIGHBOURS, _NEIGHBOURS)
    return np.interp(np.arange(signals.shape[1]), centres, steadied), known


def _usual(
    spectra: Waves, periods: Floats, energy: Floats, step: float, gait: Gait
) -> tuple[float, float]:
    """The usual period and energy of a stride, which is two cycles if these are steps."""
    period, usual_energy = float(np.median(periods)), float(np.median(energy))
    if gait.pairs_steps and period * step < _LONGEST_STEP_S:
        # A phone may feel the feet alike for a while, and then unlike.
        doubled = _near(periods, 2 * period) & (energy > usual_energy / _RUNNING_POWER)
        swaying = _near(periods, period) & _sways(spectra, periods)
        if (doubled | swaying).mean() > 0.5 or doubled.mean() > _SOME_STRIDES:
            period *= 2
    return period, usual_energy


def _near(periods: Floats, period: float) -> Bools:
    return np.abs(periods / period - 1) < _SAME_PERIOD


def _sways(spectra: Waves, periods: Floats) -> Bools:
    """In each window, whether every second cycle of this length differs from those between."""
    half, before, own, after, three_halves = (
        _power(spectra, periods / multiple) for multiple in (0.5, 0.75, 1, 1.25, 1.5)
    )
    return half + three_halves > np.maximum(_CLEAR_SWAY * (before + after), _LEAST_SWAY * own)


def _power(spectra: Waves, periods: Floats) -> Floats:
    """Each window's power at its period, under a Hann taper so that strong rhythms do not leak."""
    n_windows, n_bins = spectra.shape[1:]
    at = np.round(2 * (n_bins - 1) / periods).astype(np.intp)
    # The windows were padded to twice their length, so the taper mixes bins that lie two apart.
    bins = (at + np.array([[-2], [0], [2]])).clip(0, n_bins - 1)
    below, here, above = (spectra[:, np.arange(n_windows), each] for each in bins)
    return (np.abs(here - (below + above) / 2) ** 2).sum(axis=0)
