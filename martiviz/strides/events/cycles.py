"""Cuts for signals that repeat but have no known landmark, such as gyroscopes and accelerometers.

A sensor may sit anywhere and point any way, so nothing is assumed about the shape. The period
comes from the autocorrelation, the count from the phase at that period, and each cut from sliding
its own cycle along the mean cycle.
"""

from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from martiviz.stats.arrays import Bools, Floats
from martiviz.strides.events.landmarks import Cuts, clear_of_gaps
from martiviz.strides.events.periods import LIVELY, STILL, Gait, Rhythm, Waves, find_periods
from martiviz.strides.signal.sampling import EvenSignal, median, smooth, vertex

# Faster signals are thinned to this, which keeps a stride's first ten harmonics.
_RATE_HZ = 60.0
# As sd of Gaussians. The first takes off impacts; what the second leaves is gravity and drift.
_SMOOTHING_S, _TREND_S = 0.02, 0.7
# The phase is averaged over this sd in cycles, the least that keeps the next harmonic out.
_PHASE_CYCLES = 0.7
# The sway is faint, so is averaged for longer, and believed at half of its usual size.
_SWAY_CYCLES, _CLEAR_SWAY = 1.5, 0.5
# A cycle is matched at so many points, and may slide by so many of them either way.
_POINTS, _REACH = 64, 8
# A cut needs this share of a cycle on both sides, and this many seconds clear of a gap before it.
_MARGIN_CYCLES, _LOOKBACK_S = 0.2, 0.1
# About a stream's first half minute. A shape that went on changing would move the cuts with it,
# which would look like a change in the runner.
_LEARNING_LOOKS = 60
# A walking stride lasts about this many running strides.
_WALK_OVER_RUN = 1.55


class CycleFinder:
    """Cuts at the same point of every cycle of some channels that move together.

    A file is one look. A stream is many, each at its last seconds, and what the first show of
    the cycle's shape is kept, so that every look cuts at the same point.
    """

    def __init__(self, gait: Gait) -> None:
        self._gait = gait
        self._rhythm: Rhythm | None = None
        self._main: dict[int, int] = {}
        """For each harmonic, the channel that swings most."""
        self._means: dict[tuple[str, tuple[int, int]], np.ndarray] = {}
        self._looks: Counter[tuple[str, tuple[int, int]]] = Counter()
        self._form = (0, 1)
        """The gait (0 for the first one seen) and the harmonic, under which shapes are learnt."""
        self._latest = np.empty(0)
        """The cuts of the look before."""

    def cuts(self, time: Floats, channels: list[Floats]) -> Cuts:
        known = np.logical_and.reduce([np.isfinite(channel) for channel in channels])
        evened = [EvenSignal(time, np.where(known, each, np.nan), _RATE_HZ) for each in channels]
        even = evened[0]
        signals = np.array([e.smoothed(_SMOOTHING_S) - e.smoothed(_TREND_S) for e in evened])
        found = find_periods(signals, even.step, self._gait, self._rhythm)
        if found is None:
            return Cuts(np.empty(0), even.gaps)
        periods, self._rhythm = found
        # A walk has another shape than a run, so each is learnt apart.
        period = float(median(periods))
        gait_number = round(np.log(period / self._rhythm.period) / np.log(_WALK_OVER_RUN))
        self._form = gait_number, self._rhythm.harmonic
        phase = self._phase(signals, periods, self._rhythm.harmonic)
        if self._rhythm.harmonic == 2:
            # Keep to the foot of the look before, unless the sway shows that it is the other.
            if self._latest.size:
                clock = even.seconds(np.arange(phase.size, dtype=float))
                anchor = np.interp(self._latest[self._latest.size // 2], clock, phase)
                phase -= np.round(2 * anchor) / 2
            if self._rhythm.sways:
                phase = self._on_one_foot(signals, phase, period)
        cuts = self._aligned(signals, phase)
        self._latest = even.seconds(cuts[_moving(signals, cuts, periods)] if cuts.size else cuts)
        return clear_of_gaps(self._latest, even.gaps, _LOOKBACK_S)

    def _averaged(self, name: str, seen: np.ndarray) -> np.ndarray:
        """The mean of what the first looks at this gait have seen."""
        key = name, self._form
        mean = self._means.setdefault(key, seen)
        if self._looks[key] < _LEARNING_LOOKS:
            self._looks[key] += 1
            self._means[key] = mean + (seen - mean) / self._looks[key]
        return self._means[key]

    def _phase(self, signals: Floats, periods: Floats, harmonic: int) -> Floats:
        """Cycles completed at each sample, whole at the crests of the channel that swings most."""
        carrier = np.cumsum(1 / periods)
        swings = _swings(signals, harmonic * carrier, _PHASE_CYCLES * float(median(periods)))
        main = self._main.setdefault(harmonic, int(np.argmax(np.abs(swings).sum(axis=1))))
        together = self._averaged("weights", swings.conj() @ swings[main]) @ swings
        ahead = np.unwrap(np.angle(together)) / (2 * np.pi * harmonic)
        return np.maximum.accumulate(carrier + ahead)

    def _on_one_foot(self, signals: Floats, phase: Floats, period: float) -> Floats:
        """A phase that was counted in steps, moved on by one wherever it has changed foot."""
        # The far larger steps would leak into the sway from where the signals are cut off.
        fade = np.minimum(np.minimum(phase - phase[0], phase[-1] - phase), 1)
        sway = _swings(fade * signals, phase, _SWAY_CYCLES * period)
        if ("sway", self._form) not in self._means:
            # Squaring takes out the foot. Its root puts back the one that the main channel picks.
            main = sway[np.argmax(np.abs(sway).sum(axis=1))]
            foot = np.sign((main / np.sqrt((main**2).mean())).real)
        else:
            foot = np.sign((self._means["sway", self._form].conj() @ sway).real)
        usual = self._averaged("sway", sway @ foot / foot.size)
        agreement = (usual.conj() @ sway).real
        clear = np.flatnonzero(np.abs(agreement) > _CLEAR_SWAY * np.vdot(usual, usual).real)
        if not clear.size:
            return phase
        latest = np.maximum(np.searchsorted(clear, np.arange(phase.size), "right") - 1, 0)
        other_foot = agreement[clear[latest]] < 0
        return phase + np.cumsum(np.diff(other_foot, prepend=False)) / 2

    def _aligned(self, signals: Floats, phase: Floats) -> Floats:
        """The position of each whole cycle, moved to where the signals best match the mean cycle.

        The phase is smoothed over neighbouring strides, and would hand one's timing on to the next.
        """
        samples = np.arange(phase.size)
        first, last = np.ceil(phase[0] + _MARGIN_CYCLES), np.floor(phase[-1] - _MARGIN_CYCLES)
        cycles = np.arange(first, last + 1)
        if cycles.size < 2:
            return np.empty(0)
        around = np.arange(-_POINTS // 2 - _REACH, _POINTS // 2 + _REACH + 1) / _POINTS
        positions = np.interp(cycles[:, None] + around, phase, samples)
        taper = np.hanning(_POINTS + 1)
        match = np.zeros((cycles.size, 2 * _REACH + 1))
        for number, signal in enumerate(signals):
            shifted = sliding_window_view(np.interp(positions, samples, signal), taper.size, axis=1)
            misfit = shifted - self._averaged(f"cycle {number}", shifted[:, _REACH].mean(axis=0))
            match -= np.einsum("csp,csp,p->cs", misfit, misfit, taper)
        best, rows = match[:, 1:-1].argmax(axis=1) + 1, np.arange(cycles.size)
        offset, _ = vertex(*(match[rows, best + k] for k in (-1, 0, 1)))
        return np.interp(cycles + (best + offset - _REACH) / _POINTS, phase, samples)


def _swings(signals: Floats, cycles: Floats, sd: float) -> Waves:
    """The size and the lead of each channel's swing at the rhythm of `cycles`, at each sample."""
    turn = np.exp(-2j * np.pi * cycles)
    return np.array([smooth(signal * turn, sd) for signal in signals])


def _moving(signals: Floats, cuts: Floats, periods: Floats) -> Bools:
    """Whether there is movement in the half cycles on both sides of each cut."""
    samples = np.arange(periods.size)
    work = np.cumsum((np.gradient(signals, axis=1) ** 2).sum(axis=0))
    half = np.interp(cuts, samples, periods) / 2
    before, after = np.diff(np.interp([cuts - half, cuts, cuts + half], samples, work), axis=0)
    least_before, least_after = STILL**2 * np.quantile([before, after], LIVELY, axis=1)
    return (before > least_before) & (after > least_after)
