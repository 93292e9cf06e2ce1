"""Any stretch of blocks against the rested movement, at the same pace, with a standard error.

How the movement responds to speed and grade, and how much it wanders, are both learnt from the
differences between two short stretches that lie a little apart. A slow drift hardly shows in
those, so it cannot pass for either. Each block adds one, and only the past is ever used.
"""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.blocks import Blocks
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.rested import Rested
from martiviz.analysis.relevant.series import Series, Totals, running
from martiviz.stats import slopes, windows
from martiviz.stats.arrays import Bools, Floats, Ints

_WILD_SD = 3.0  # a block this far from the median of the latest five is a misstep, or a transition
_SPAN, _APART = 4, 8  # blocks in each stretch of a difference, and from one's start to the other's
REACH = _SPAN + _APART
_LARGEST_DIFFERENCE = 1.5  # sd: a larger one is a change, and counts as no more wander than this
# The variance of a difference, times the 6 or so that overlap so much as to count as one.
_DIFFERENCE_NOISE = 3.0
_MISFIT = 0.05  # the share of an adjustment that may be wrong, as no response is truly linear
_WATCH_SETTLED = 1.1  # a watch's speed lags, so is wrong while it changes by more than this factor
_WATCH_SPEED_NOISE = 0.04  # differences in a watch's speed below this share are mostly its error
_WATCH_MISFIT = 0.15  # of the doubt that there was at first, which a watch's speed never removes
_WILD_JITTER = 4.0  # times the rested: no block counts as varying more
_JITTER_MEMORY = 0.15  # differences between neighbours cancel a slow wander
_UNSURE_SD = 1.5  # an adjustment with a larger standard error, and over the margin, is a guess


class Change(NamedTuple):
    """Of stretches of monitored blocks, in rested standard deviations. NaN for an empty one."""

    size: Floats
    """Of each measure."""
    error: Floats
    noise: Floats
    """The part of the error that is not due to the adjustment."""
    weight: Floats
    """In strides."""
    spread: Floats
    """The jitter, over the rested."""
    spread_error: Floats
    spread_weight: Floats


class Comparison:
    """Follows the blocks. It is made anew whenever another member has been trained."""

    def __init__(
        self, blocks: Blocks, rested: Rested, first: Ints, n_tests: float, of_watch: bool
    ) -> None:
        """`first` is each member's first monitored block."""
        self._blocks, self._rested, self._first = blocks, rested, first
        self._n_tests, self._of_watch = n_tests, of_watch
        n_measures, _, n_members = rested.level.shape
        self._adjusts = bool(rested.adjusted.any())
        # Sums of the measures and then of the two terms, and last of the weight itself.
        self._recent = np.zeros((n_measures + 3, REACH, n_members))
        self._monitored = Totals(n_measures + 3, n_members)
        self._jitter = Totals(2, n_members)
        self._xx, self._xy = np.zeros((3, 1, n_members)), np.zeros((2, n_measures, 1, n_members))
        self._wander = np.zeros((2, 1, n_members))
        self.memory = Series(n_members)
        """The exponent as it was known after each block, or when monitoring began."""
        self._slopes, self._covariance = Series(2, n_measures, n_members), Series(3, n_members)
        self.unsure = Series(n_members)
        """1 where a block's conditions are too little known to adjust for."""

    def __len__(self) -> int:
        return self.memory.length

    def reserve(self, n_more: int) -> None:
        for series in (self._monitored, *[self._slopes] * self._adjusts):
            series.reserve(n_more)

    def extend(self, stop: int) -> None:
        """Take in the blocks up to `stop`."""
        new = np.arange(len(self), stop)
        values, offsets, kept, calm = self.standardised(len(self), stop)
        weight = np.where(kept & calm, self._blocks.weight.values[new], 0)
        sums = np.concatenate([np.where(weight > 0, values, 0), offsets, [np.ones_like(weight)]])
        sums *= weight
        self._learn(sums, offsets)
        monitored = new[:, None] >= self._first
        self._monitored.add(sums if monitored.all() else sums * monitored)

        weight = self._blocks.jitter_weight.values[new] * (kept & monitored)
        ratio = np.fmin(self._blocks.jitter.values[new] / self._rested.jitter, _WILD_JITTER)
        self._jitter.add(np.array([ratio * weight, weight]))
        for member in np.flatnonzero((self._first > new[0]) & (self._first <= stop)):
            memory = self.memory.values[:, member]
            memory[: self._first[member]] = memory[self._first[member] - 1]

    def standardised(self, start: int, stop: int) -> tuple[Floats, Floats, Bools, Bools]:
        """Blocks in sd from rested, their `offsets`, and which are comparable, and not wild."""
        rested, earliest = self._rested, max(start - 4, 0)
        values = (self._blocks.mean.values[:, earliest:stop] - rested.level) / rested.sd
        if lacking := 4 - (start - earliest):
            values = np.pad(values, ((0, 0), (lacking, 0), (0, 0)), constant_values=np.nan)
        usual = windows.median_of_five(*(values[:, i : i + stop - start] for i in range(5)))
        values = values[:, 4:]
        calm = np.abs(np.subtract(values, usual, out=usual), out=usual).max(axis=0) <= _WILD_SD
        speed, grade = self._blocks.conditions.values[:, start:stop]
        if self._of_watch:
            speeds = self._blocks.conditions.at(np.maximum(np.arange(start - 2, stop), 0))[0]
            three = np.array([speeds[:-2], speeds[1:-1], speeds[2:]])
            calm &= ~(np.fmax.reduce(three) > _WATCH_SETTLED * np.fmin.reduce(three))
        kept = rested.trained & rested.comparable(speed) & ~rested.walking(speed)
        return values, rested.offsets(speed, grade), kept, calm

    def adjusted(self, start: int, stop: int) -> Floats:
        """Each block at the rested pace, by all that was known at the last; NaN if left out."""
        values, offsets, kept, calm = self.standardised(start, stop)
        if self._adjusts:
            values = values - (self._slopes.values[:, :, stop - 1 : stop] * offsets[:, None]).sum(0)
        return np.where(kept & calm, values, np.nan)

    def between(self, starts: Ints, stops: Ints) -> Change:
        """The monitored blocks from each start up to its stop, by all that was known there.

        The wander is that known at the start, since a change within would pass for more of it.
        """
        rested, sums = self._rested, self._monitored.between(starts, stops)
        weight = sums[-1]
        means = np.multiply(sums[:-1], 1 / np.where(weight > 0, weight, np.nan), out=sums[:-1])
        size, offsets = means[:-2], means[-2:]
        error = noise = self.noise(weight, self.memory_before(starts))
        if self._adjusts:
            adjustment, doubt = self._adjustment(offsets, np.maximum(stops - 1, 0))
            size -= adjustment
            error = np.sqrt(noise**2 + doubt)
        jitter, n = self._jitter.between(starts, stops)
        spread = windows.variance_of_mean(n, _JITTER_MEMORY)
        spread += windows.variance_of_mean(rested.weight, _JITTER_MEMORY)
        ratio = jitter / np.where(n > 0, n, np.nan)
        return Change(size, error, noise, weight, ratio, rested.jitter_sd * np.sqrt(spread), n)

    def noise(self, n: Floats, memory: Floats) -> Floats:
        """The standard error of the mean of n strides less the rested level."""
        rested = self._rested
        variance = windows.variance_of_mean(n, memory) + rested.between_runs
        return np.sqrt(variance + windows.variance_of_mean(rested.weight, memory))

    def memory_before(self, blocks: Ints) -> Floats:
        return self.memory.at(np.maximum(blocks - 1, 0))

    def n_monitored(self, stops: Ints) -> Floats:
        """The strides that were compared, up to each of these blocks."""
        return self._monitored.values[-1, stops]

    def _adjustment(self, offsets: Floats, blocks: Ints) -> tuple[Floats, Floats]:
        """What the conditions explain, by the slopes known at these blocks, and its variance."""
        by_speed, by_grade = self._slopes.at(blocks)
        adjustment = by_speed * offsets[0] + by_grade * offsets[1]
        variance = slopes.variance_at(offsets, self._covariance.at(blocks))
        variance += (_MISFIT * np.abs(adjustment).max(axis=0)) ** 2
        if self._of_watch:
            for doubt, offset in zip(self._rested.doubt, offsets, strict=True):
                variance += (_WATCH_MISFIT * doubt[0] * offset) ** 2
        return adjustment, variance

    def _learn(self, sums: Floats, offsets: Floats) -> None:
        """The slopes and the memory exponent after each new block."""
        n_new = sums.shape[1]
        recent = np.concatenate([self._recent, sums], axis=1)
        self._recent = recent[:, -REACH:].copy()
        spans = recent[:, 1 : 1 + n_new + _APART].copy()
        for later in range(2, _SPAN + 1):
            spans += recent[:, later : later + n_new + _APART]
        full = spans[-1] >= _SPAN * BLOCK / 2
        means = spans[:-1] / np.where(full, spans[-1], np.inf)
        usable = full[_APART:] & full[:-_APART]
        differences = (means[:, _APART:] - means[:, :-_APART]) * usable
        unexplained, unsure = differences[:-2], np.zeros(usable.shape)
        if self._adjusts:
            unexplained = self._learn_slopes(unexplained, differences[-2:])
            doubt = self._adjustment(offsets, len(self) + np.arange(n_new))[1]
            unsure = doubt > np.maximum(self._rested.margin.max(axis=0), _UNSURE_SD) ** 2
        self.unsure.add(unsure)

        squares = np.minimum(unexplained**2, _LARGEST_DIFFERENCE**2).mean(axis=0) / 2
        total, count = totals = running(self._wander, np.array([squares, usable]))
        self._wander = totals[:, -1:]
        n_strides = (count + REACH - 1) * (count > 0) * BLOCK * self._n_tests
        mean_square = total / np.maximum(count, 1)
        self.memory.add(windows.memory_exponent(mean_square, _SPAN * BLOCK, n_strides))

    def _learn_slopes(self, y: Floats, x: Floats) -> Floats:
        """Take in differences of the measures and of the terms. Gives what stays unexplained."""
        rested = self._rested
        surprise = y - (rested.response * x[:, None]).sum(axis=0)
        # A step in the form itself must not pass for a response that no runner has.
        room = _LARGEST_DIFFERENCE + _WILD_SD * np.abs(rested.doubt * x).sum(axis=0)
        telling = x
        if self._of_watch:  # an error in the speed would flatten the slope
            telling = np.array([x[0] * (np.abs(x[0]) > _WATCH_SPEED_NOISE), x[1]])
        xx = running(self._xx, slopes.products(telling) / _DIFFERENCE_NOISE)
        xy = running(self._xy, telling[:, None] * surprise.clip(-room, room) / _DIFFERENCE_NOISE)
        self._xx, self._xy = xx[:, -1:], xy[:, :, -1:]
        learnt, covariance = slopes.posterior(xx, xy, rested.doubt)
        self._slopes.add(rested.response + learnt)
        self._covariance.add(covariance)
        return surprise - (learnt * x[:, None]).sum(axis=0)
