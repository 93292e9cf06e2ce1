"""From strides to martingales. `detect` feeds it a whole run and `Monitor` a stride at a time."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.methods import METHODS, joint_evidence, joint_total, threshold_at
from martiviz.analysis.core.pooling import Pooler
from martiviz.analysis.core.scores import SCORES, Scorer
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats, Ints, Rows
from martiviz.stats.counting import cutoff
from martiviz.stats.ranks import Ties


class Evidence(NamedTuple):
    """What some strides gave, over channel and stride."""

    score: Floats
    t: Ints
    """Monitored strides so far. A missing stride does not advance it."""
    martingale: Floats
    threshold: Floats


class Engine:
    """The state of the test for every channel of one variable."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self.settings, self.layout = settings, layout
        n = int(np.prod(layout.shape))
        self._pooled_axes = [(list(layout.labels).index(dim), how) for dim, how in settings.pool]
        self._scorer = Scorer(SCORES[layout.score], settings.n_reference, layout.stride_shape)
        self._pooler = Pooler(layout.stride_shape[1:], self._pooled_axes, settings.n_training)
        self._ties = Ties(n, settings.seed)
        self._martingale = METHODS[settings.method].martingale(settings, n, self._ties)
        self._to_skip = settings.n_warmup
        self._calibrating = True
        self._monitored = np.zeros(n, bool)
        self._latest = np.full((n, 1), np.nan)
        self.calibration = np.full((n, settings.n_calibration), np.nan)
        self.n_calibrated = np.zeros(n, np.int64)
        self.t = np.zeros((n, 1), np.int64)
        self.cutoff = np.full(n, np.nan)
        self.constant = np.zeros(n, bool)
        self.alarm_stride = np.full(n, np.nan)
        self.run_alarm_stride = np.nan

    def train(self, values: np.ndarray) -> int:
        """Take the reference and the calibration from an earlier run; say how much of it."""
        scores = self._scores(values)
        taken = self._calibrate(scores, ~np.isnan(scores))
        self._calibrating = False  # a channel that it cannot train gets no verdict
        return int(np.flatnonzero(taken.any(axis=0)).max(initial=-1)) + 1

    def feed(self, values: np.ndarray, strides: np.ndarray) -> Evidence:
        """Take the next strides, over stride, phase and channels, and their numbers."""
        if self._to_skip:
            scores = np.full((len(self.t), len(values)), np.nan)
            skipped = min(self._to_skip, len(values))
            self._to_skip -= skipped
            if skipped < len(values):
                scores[:, skipped:] = self._scores(values[skipped:])
        else:
            scores = self._scores(values)
        fresh = ~np.isnan(scores)
        if self._calibrating:
            fresh &= ~self._calibrate(scores, fresh)
        fresh &= self._monitored[:, None]

        t = self.t + fresh.cumsum(axis=-1)
        martingale = self._advance(scores, fresh, t)
        self.t, self._latest = t[:, -1:].copy(), martingale[:, -1:].copy()
        threshold = np.where(t > 0, threshold_at(self.settings, t), np.nan)
        self._note_alarms(martingale > threshold, strides)
        if np.isnan(self.run_alarm_stride):
            crossed = joint_total(self.settings, joint_evidence(self.settings, martingale, t)) > 1
            self.run_alarm_stride = float(strides[crossed.argmax()]) if crossed.any() else np.nan
        return Evidence(scores, t, martingale, threshold)

    @property
    def n_reference_strides(self) -> Ints:
        """How many each channel has; for a pooled one, its fullest member."""
        counts = self._scorer.count.reshape(self.layout.stride_shape[1:])
        return np.ravel(counts.max(axis=tuple(axis for axis, _ in self._pooled_axes)))

    @property
    def stage(self) -> str:
        """How far the furthest channel is: warm-up, reference, calibration or monitoring."""
        if self._to_skip:
            return "warm-up"
        if (self.n_calibrated == self.settings.n_calibration).any():
            return "monitoring"
        learning = self._scorer.count.max() < self.settings.n_reference
        return "reference" if learning else "calibration"

    def _scores(self, values: np.ndarray) -> Floats:
        return np.ascontiguousarray(self._pooler.feed(*self._scorer.feed(values)).T)

    def _calibrate(self, scores: Floats, valid: Bools) -> Bools:
        """Put scores aside for calibration where it is not complete, and say which."""
        n = self.settings.n_calibration
        position = self.n_calibrated[:, None] + valid.cumsum(axis=-1)
        taken = valid & (position <= n)
        self.calibration[taken.nonzero()[0], position[taken] - 1] = scores[taken]
        self.n_calibrated += taken.sum(axis=-1)
        self._calibrating = bool((self.n_calibrated < n).any())

        rows = np.flatnonzero(taken.any(axis=-1) & (self.n_calibrated == n))
        if len(rows):
            calibration = self.calibration[rows]
            constant = np.ptp(calibration, axis=-1) <= 1e-13 * np.abs(calibration).max(axis=-1)
            self.constant[rows] = constant
            rows, calibration = rows[~constant], calibration[~constant]
        if len(rows):
            self._monitored[rows] = True
            self.cutoff[rows] = cutoff(calibration, self.settings.rank)
            self._ties.calibrate(rows, calibration)
            keys = self._ties.keys(rows, calibration, np.arange(1, n + 1))
            self._martingale.calibrate(rows, keys)
        return taken

    def _advance(self, scores: Floats, fresh: Bools, t: Ints) -> Floats:
        """The martingale after each stride. Where none is fresh, it stays as it was."""
        if fresh.all():
            return self._step(slice(None), scores, t)
        counts = fresh.sum(axis=-1)
        steps = np.empty((len(t), 1 + counts.max()))
        steps[:, :1] = self._latest
        for count in set(counts.tolist()) - {0}:  # channels with equally many go together
            rows = np.flatnonzero(counts == count)
            kept = scores[rows][fresh[rows]].reshape(len(rows), count)
            steps[rows, 1 : 1 + count] = self._step(
                rows, kept, self.t[rows] + np.arange(1, count + 1)
            )
        return np.take_along_axis(steps, t - self.t, axis=-1)

    def _step(self, rows: Rows, scores: Floats, t: Ints) -> Floats:
        keys = self._ties.keys(rows, scores, self.settings.n_calibration + t)
        return self._martingale.advance(rows, keys, t)

    def _note_alarms(self, crossed: Bools, strides: np.ndarray) -> None:
        new = crossed.any(axis=-1) & np.isnan(self.alarm_stride)
        if new.any():
            self.alarm_stride = np.where(new, strides[crossed.argmax(axis=-1)], self.alarm_stride)
