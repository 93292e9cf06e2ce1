"""Follows every member of one variable through training, its baseline and its run."""

import copy
from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Use
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.relevant import usual
from martiviz.analysis.relevant.alarms import Alarms
from martiviz.analysis.relevant.blocks import Blocks, Rows
from martiviz.analysis.relevant.comparison import Comparison
from martiviz.analysis.relevant.conditions import Conditions
from martiviz.analysis.relevant.measures import Measures
from martiviz.analysis.relevant.pacing import BLOCK, Paced, Pacing
from martiviz.analysis.relevant.response import REACH
from martiviz.analysis.relevant.rested import Rested
from martiviz.analysis.relevant.signs import Signs
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats

_CHUNK_VALUES = 2**18  # measures handled at once: few enough to stay in the processor's cache
_NEVER = 2**62


class Tracked(NamedTuple):
    """Over stride and member."""

    use: np.ndarray
    score: Floats
    evidence: Floats
    changed: Bools


class Tracker:
    def __init__(self, settings: Settings, layout: Layout) -> None:
        self._settings, self.of_watch = settings, layout.word == "record"
        self.measures = measures = Measures(layout)
        n_members = int(np.prod(layout.stride_shape[1:]))
        assumed = usual.usual_of(layout.name, measures.of_curve)
        given = settings.margin and settings.margin.of(layout.name)
        margin = given.converted(layout.name, layout.units) if given else None
        defaults = usual.default_margins(layout, assumed, measures.of_curve)
        conditions = Conditions(n_members, assumed, settings.adjust == "pace")
        self.rested = Rested((measures.count, n_members), margin, defaults, conditions)
        self.pacing = Pacing(settings, self.of_watch, settings.n_warmup)
        self.blocks = Blocks(measures.count, n_members)
        self.signs = Signs(self.rested, measures, self.of_watch)
        self.alarms = Alarms(self.signs, n_members, settings.delta)
        self.first = np.full(n_members, _NEVER)
        """Each member's first monitored block."""
        self.comparison = self._compared()
        self.training_ticks = np.zeros(n_members, np.int64)
        self.has_baseline = False
        self._training: list[tuple[Rows, Bools, int]] = []
        self._untrained = np.ones(n_members, bool)
        self._previous = np.full((1, measures.count, n_members), np.nan)
        self._latest = np.zeros((3, 1, n_members))  # the evidence, `changed` and `unsure`
        self._chunk = max(_CHUNK_VALUES // self._previous.size, BLOCK)

    def train(self, values: np.ndarray, context: Context) -> int:
        """The start of each earlier run is rested, and all of it shows the response to pace."""
        runs = np.flatnonzero(np.diff(np.nan_to_num(context.baseline_run), prepend=np.nan))
        total, n_used = np.zeros_like(self.training_ticks), 0
        for run, (start, stop) in enumerate(zip(runs, [*runs[1:], len(values)], strict=True)):
            self.training_ticks = np.zeros_like(total)
            paced = Pacing(self._settings, self.of_watch, 0).feed(context.at(slice(start, stop)))
            training = self._take(values[start:stop], np.full(stop - start, np.nan), paced, run)[1]
            self.blocks.leave_gap(REACH)
            self._previous[:] = np.nan
            total += self.training_ticks
            n_used = int(start + np.flatnonzero(training.any(axis=1)).max(initial=-1)) + 1
        self.training_ticks, self.has_baseline = total, True
        self.first[total >= self.pacing.training_ticks] = len(self.blocks)
        self._learn()
        self.rested.conditions.widen(self.blocks.conditions.values[0, :, 0])
        self._untrained[:], self._training = False, []
        self.comparison.extend(len(self.blocks))
        return len(values) if self.rested.conditions.adjusted.any() or self.of_watch else n_used

    def feed(self, values: np.ndarray, strides: np.ndarray, context: Context) -> Tracked:
        paced = self.pacing.feed(context)
        if len(values) <= self._chunk:
            return self._feed(values, strides, paced)
        n_blocks, parts = int(paced.ends_block.sum()), []
        self.blocks.reserve(n_blocks)
        for start in range(0, len(values), self._chunk):
            rows = slice(start, start + self._chunk)
            parts.append(self._feed(values[rows], strides[rows], paced.at(rows)))
            self.comparison.reserve(int(paced.ends_block[rows.stop :].sum()))
        return Tracked(*map(np.concatenate, zip(*parts, strict=True)))

    def at_delta(self, delta: float, context: Context) -> tuple["Tracker", Floats, Bools]:
        """The tracker of a finished run as another δ would leave it, its evidence and `changed`.

        Only the alarms depend on δ. The two trackers share all else, so neither may be fed again.
        """
        twin, n_members = copy.copy(self), len(self.first)
        twin.alarms = Alarms(self.signs, n_members, delta)
        paced = Pacing(self._settings, self.of_watch, self._settings.n_warmup).feed(context)
        n_ended, stop, step = paced.ends_block.cumsum(), len(self.blocks), self._chunk // BLOCK
        states = [np.zeros((2, 1, n_members))]
        for start in range(stop - n_ended[-1], stop, step):
            seen = self.signs.look(self.comparison, start, min(start + step, stop))
            states.append(np.array(twin.alarms.judge(seen, start)))
        evidence, changed = np.concatenate(states, axis=1)[:, n_ended]
        return twin, evidence, changed > 0

    def _feed(self, values: np.ndarray, strides: np.ndarray, paced: Paced) -> Tracked:
        rested, n_before = self.rested, len(self.blocks)
        n_ended = paced.ends_block.cumsum()
        block = n_before + n_ended - paced.ends_block
        measures, training = self._take(values, strides, paced)
        if training.any():
            complete = self.training_ticks >= self.pacing.training_ticks
            for member in np.flatnonzero(complete & training.any(axis=0)):
                self.first[member] = block[training[:, member]][-1] + 1
        # The state after each block, the first being that before these strides.
        states = self._latest
        if len(self.blocks) > n_before:
            self._learn()
            self.comparison.extend(len(self.blocks))
            seen = self.signs.look(self.comparison, n_before, len(self.blocks))
            judged = self.alarms.judge(seen, n_before)
            new = np.array([*judged, self.comparison.unsure.values[n_before:]])
            states = np.concatenate([states, new], axis=1)
            self._latest = states[:, -1:]
        evidence, changed, unsure = states[:, n_ended]

        speed = paced.speed[:, None]
        monitored = (block[:, None] >= self.first) & rested.trained
        comparable = rested.conditions.comparable(speed) & (unsure == 0)
        use = np.where(monitored, np.where(comparable, Use.JUDGED, Use.INCOMPARABLE), Use.TRAINING)
        use[np.isnan(measures[:, 0])] = Use.MISSING
        use[monitored & rested.conditions.walking(speed)] = Use.BREAK
        use = np.where(paced.use[:, None] == Use.MISSING, use, paced.use[:, None]).astype(np.int8)
        away = measures - rested.level.swapaxes(0, 1)
        distance = np.abs(away, out=away).max(axis=1)
        return Tracked(use, np.where(use >= Use.JUDGED, distance, np.nan), evidence, changed > 0)

    def _take(
        self, values: np.ndarray, strides: np.ndarray, paced: Paced, run: int = 0
    ) -> tuple[Floats, Bools]:
        """Add strides to the blocks. Gives their measures, and which are training strides."""
        measures, counts = self.measures.of(values), paced.ticks > 0
        counted = slice(None) if counts.all() else counts
        own, ticks = measures[counted], paced.ticks[counted]
        training = np.zeros((len(values), len(self.first)), bool)
        if not len(own):
            return measures, training
        steps = np.empty_like(own)
        np.subtract(own[:1], self._previous, out=steps[:1])
        np.subtract(own[1:], own[:-1], out=steps[1:])
        jitter = np.abs(steps, out=steps).sum(axis=1) / steps.shape[1]
        self._previous = own[-1:].copy()
        weight = ticks / self.pacing.ticks_per_stride
        rows = Rows(
            own, weight, jitter, paced.speed[counted], paced.grade[counted], strides[counted]
        )
        self.blocks.add(rows, paced.ends_block[counted])
        if self._untrained.any():
            present = ticks[:, None] * ~np.isnan(own[:, 0])
            before = self.training_ticks + present.cumsum(axis=0) - present
            taken = (present > 0) & (before < self.pacing.training_ticks) & self._untrained
            if (used := taken.any(axis=1)).any():
                self.training_ticks = self.training_ticks + (present * taken).sum(axis=0)
                self._training.append((rows.at(used), taken[used], run))
                training[counted] = taken
        return measures, training

    def _learn(self) -> None:
        """Train the members whose training blocks have all ended."""
        due = np.flatnonzero(self._untrained & (self.first <= len(self.blocks)))
        if not len(due):
            return
        parts, masks, runs = zip(*self._training, strict=True)
        rows, taken = Rows.joined(list(parts)), np.concatenate(masks)
        run = np.repeat(runs, [len(mask) for mask in masks])
        for member in due.tolist():
            own = rows._replace(measures=rows.measures[..., member], jitter=rows.jitter[:, member])
            self.rested.learn(
                member, own.at(taken[:, member]), run[taken[:, member]], self.of_watch
            )
        self._untrained[due] = False
        needed = np.asarray(taken[:, self._untrained].any(axis=1))
        self._training = [(rows.at(needed), taken[needed], 0)]
        self.comparison = self._compared()

    def _compared(self) -> Comparison:
        n_tests = self.measures.n_tests
        return Comparison(self.blocks, self.rested, self.first, n_tests, self.of_watch)
