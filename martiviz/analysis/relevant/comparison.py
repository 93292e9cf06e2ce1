"""Any stretch of blocks against the rested movement, at the same pace, with a standard error.

How much the movement wanders, and how it responds to speed and grade, are both learnt as the run
goes on. Only the past is ever used.
"""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.blocks import Blocks
from martiviz.analysis.relevant.conditions import N_TERMS
from martiviz.analysis.relevant.differences import Differences
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.response import Response
from martiviz.analysis.relevant.rested import Rested
from martiviz.analysis.relevant.series import Series, Totals, running
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats, Ints

_WILD_SD = 3.0  # a block this far from the median of the latest five is a misstep, or a transition
_WANDER_SPAN, _WANDER_APART = 4, 8  # blocks in each stretch of a difference, and between starts
_LARGEST_DIFFERENCE = 1.5  # sd: a larger one is a change, and counts as no more wander than this
_WATCH_SETTLED = 1.1  # a watch's speed lags, so is wrong while it changes by more than this factor
WILD_JITTER = 4.0  # times the rested: no block counts as varying more
_SUDDEN_JITTER = 2.0  # nor as more than this times the median of the latest five, or the rested
_HABIT, _HABIT_WITHIN = 4, 16  # this many wild blocks among so many are missteps no more
_NEIGHBOURS = 4  # the earlier blocks in a median of five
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
        self.response = (
            Response(rested.conditions, n_measures, of_watch)
            if rested.conditions.adjusted.any()
            else None
        )
        # Sums hold the measures, then the offsets if they are allowed for, and last the weight.
        self._n_measures, n_rows = n_measures, n_measures + N_TERMS * bool(self.response)
        self._differences = Differences(_WANDER_SPAN, _WANDER_APART, n_rows, n_members)
        self._monitored = Totals(n_rows + 1, n_members)
        self._jitter = Totals(2, n_members)
        self._wander = np.zeros((2, 1, n_members))
        self.memory = Series(n_members)
        """The exponent as it was known after each block, or when monitoring began."""
        self._kept, self._n_wild = Series(n_members), Totals(n_members)
        self.unsure = Series(n_members)
        """1 where a block's conditions are too little known to adjust for."""

    def __len__(self) -> int:
        return self.memory.length

    def reserve(self, n_more: int) -> None:
        self._monitored.reserve(n_more)
        if self.response:
            self.response.reserve(n_more)

    def extend(self, stop: int) -> None:
        """Take in the blocks up to `stop`."""
        new = np.arange(len(self), stop)
        values, kept, calm = self._standardised(len(self), stop)
        offsets = np.empty((0, *kept.shape))
        if self.response:
            offsets = self._rested.conditions.offsets(*self._blocks.conditions.at(new))
        weight = np.where(kept & calm, self._blocks.weight.values[new], 0)
        sums = np.concatenate([np.where(weight > 0, values, 0), offsets, [np.ones_like(weight)]])
        sums *= weight
        self._kept.add(kept.astype(float))
        self._n_wild.add((kept & ~calm & (self._blocks.weight.values[new] > 0)).astype(float))
        self._learn(sums, offsets)
        monitored = new[:, None] >= self._first
        self._monitored.add(sums if monitored.all() else sums * monitored)

        # A misstep is far from the stride after it too, which may lie in the next block.
        starts = np.maximum(new + 1 - np.array([[2], [_HABIT_WITHIN]]), 0)
        just_now, lately = self._n_wild.between(starts, new[None] + 1)
        counts = kept & ((just_now == 0) | (lately >= _HABIT))
        weight = self._blocks.jitter_weight.values[new] * (counts & monitored)
        self._jitter.add(np.array([self._jitter_ratios(new) * weight, weight]))
        for member in np.flatnonzero((self._first > new[0]) & (self._first <= stop)):
            memory = self.memory.values[:, member]
            memory[: self._first[member]] = memory[self._first[member] - 1]

    def _jitter_ratios(self, blocks: Ints) -> Floats:
        """Each block's jitter over the rested, held down so that a few missteps are no rise.

        A misstep too small to make its block wild still multiplies the jitter of one block or
        two. A true rise lifts the neighbours as well, and the limit with them.
        """
        latest = np.maximum(blocks - np.arange(_NEIGHBOURS + 1)[:, None], 0)
        ratios = self._blocks.jitter.at(latest) / self._rested.jitter
        usual = np.fmax(windows.median_of_five(*ratios), 1)
        return np.fmin(ratios[0], np.minimum(_SUDDEN_JITTER * usual, WILD_JITTER))

    def _standardised(self, start: int, stop: int) -> tuple[Floats, Bools, Bools]:
        """Blocks in sd from rested, and which are comparable, and not wild."""
        rested, earliest = self._rested, max(start - _NEIGHBOURS, 0)
        values = (self._blocks.mean.values[:, earliest:stop] - rested.level) / rested.sd
        if lacking := _NEIGHBOURS - (start - earliest):
            values = np.pad(values, ((0, 0), (lacking, 0), (0, 0)), constant_values=np.nan)
        usual = windows.median_of_five(
            *(values[:, i : i + stop - start] for i in range(_NEIGHBOURS + 1))
        )
        values = values[:, _NEIGHBOURS:]
        calm = np.abs(np.subtract(values, usual, out=usual), out=usual).max(axis=0) <= _WILD_SD
        speed = self._blocks.conditions.values[0, start:stop]
        if self._of_watch:
            speeds = self._blocks.conditions.at(np.maximum(np.arange(start - 2, stop), 0))[0]
            three = np.array([speeds[:-2], speeds[1:-1], speeds[2:]])
            calm &= ~(np.fmax.reduce(three) > _WATCH_SETTLED * np.fmin.reduce(three))
        kept = (
            rested.trained & rested.conditions.comparable(speed) & ~rested.conditions.walking(speed)
        )
        return values, kept, calm

    def series(self, measure: int, member: int, stop: int) -> Floats:
        """Each block up to `stop` at the rested pace, by all that was known there; or NaN.

        Wild blocks stay in, as a large step begins with two, but go no further than the others.
        """
        rested, blocks, at = self._rested, self._blocks, (measure, 0, member)
        values = (blocks.mean.values[measure, :stop, member] - rested.level[at]) / rested.sd[at]
        if self.response:
            speed, grade = blocks.conditions.values[:, :stop]
            offsets = rested.conditions.offsets(speed, grade, [member])
            values -= self.response.slopes_of(measure, member, stop - 1) @ offsets[..., 0]
        values[self._kept.values[:stop, member] == 0] = np.nan
        calm = values[np.diff(self._n_wild.values[: stop + 1, member]) == 0]
        return values.clip(
            np.fmin.reduce(calm, initial=np.nan), np.fmax.reduce(calm, initial=np.nan)
        )

    def between(self, starts: Ints, stops: Ints) -> Change:
        """The monitored blocks from each start up to its stop, by all that was known there.

        The wander is that known at the start, since a change within would pass for more of it.
        """
        rested, (means, weight) = self._rested, self._means(starts, stops)
        noise = self.noise(weight, self._memory_before(starts))
        size, error = self._at_one_pace(means, noise**2, stops)
        jitter, n = self._jitter.between(starts, stops)
        spread = windows.variance_of_mean(n, _JITTER_MEMORY)
        spread += windows.variance_of_mean(rested.weight, _JITTER_MEMORY)
        ratio = jitter / np.where(n > 0, n, np.nan)
        return Change(size, error, noise, weight, ratio, rested.jitter_sd * np.sqrt(spread), n)

    def jump(self, earlier: Ints, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
        """The same stretches less those from `earlier` up to each start; and the standard error.

        Where `earlier` lies before monitoring, the rested strides stand in for what is lacking.
        """
        means, weight = self._means(starts, stops)
        before = self._monitored.between(np.maximum(earlier, 0), starts)
        of_rested = np.maximum((starts - earlier)[..., None] * BLOCK - self.n_monitored(starts), 0)
        n = np.where(before[-1] + of_rested > 0, before[-1] + of_rested, np.nan)
        means -= np.multiply(before[:-1], 1 / n, out=before[:-1])
        memory = np.minimum(self._memory_before(starts), windows.MOST_NEAR_MEMORY)
        variance = windows.variance_of_mean(weight, memory) + windows.variance_of_mean(n, memory)
        variance += (of_rested / n) ** 2 * self._rested.between_runs
        return self._at_one_pace(means, variance, stops)

    def noise(self, n: Floats, memory: Floats, of_days: bool = True) -> Floats:
        """The standard error of the mean of n strides less the rested level."""
        rested = self._rested
        variance = windows.variance_of_mean(n, memory) + of_days * rested.between_runs
        return np.sqrt(variance + windows.variance_of_mean(rested.weight, memory))

    def n_monitored(self, stops: Ints) -> Floats:
        """The strides that were compared, up to each of these blocks."""
        return self._monitored.values[-1, stops]

    def _memory_before(self, blocks: Ints) -> Floats:
        return self.memory.at(np.maximum(blocks - 1, 0))

    def _means(self, starts: Ints, stops: Ints) -> tuple[Floats, Floats]:
        """Of the measures and the offsets; and their weight."""
        sums = self._monitored.between(starts, stops)
        weight = sums[-1]
        return np.multiply(sums[:-1], 1 / np.where(weight > 0, weight, np.nan), sums[:-1]), weight

    def _at_one_pace(self, means: Floats, variance: Floats, stops: Ints) -> tuple[Floats, Floats]:
        """The measures less what the offsets explain, and their standard error."""
        if not self.response:
            return means[: self._n_measures], np.sqrt(variance)
        effect, doubt = self.response.to(means[self._n_measures :], stops - 1)
        return means[: self._n_measures] - effect, np.sqrt(variance + doubt)

    def _learn(self, sums: Floats, offsets: Floats) -> None:
        """The slopes and the memory exponent after each new block."""
        differences, usable = self._differences.feed(sums)
        unexplained, new = differences[: self._n_measures], len(self) + np.arange(len(usable))
        if self.response:
            self.response.learn(sums)
            unexplained = unexplained - self.response.effect(differences[self._n_measures :], new)
        squares = np.minimum(unexplained**2, _LARGEST_DIFFERENCE**2).mean(axis=0) / 2
        squares /= self._rested.moving
        total, count = totals = running(self._wander, np.array([squares, usable]))
        self._wander, span = totals[:, -1:], self._differences.n_strides
        n_strides = (count + self._differences.reach - 1) * (count > 0) * BLOCK * self._n_tests
        memory = windows.memory_exponent(total / np.maximum(count, 1), span, n_strides)
        self.memory.add(memory)

        unsure = np.zeros(usable.shape)
        if self.response:
            self.response.weigh(memory)
            bearable = np.maximum(self._rested.margin.max(axis=0), _UNSURE_SD)
            unsure[:] = self.response.to(offsets, new)[1] > bearable**2
        self.unsure.add(unsure)
