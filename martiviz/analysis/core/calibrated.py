"""The engine of `paper`, `exact`, `rank` and `robust`.

The first strides give the reference, the next ones the calibration scores, and each later score
moves a martingale by how it ranks.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from martiviz.analysis.core import thresholds
from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Evidence, Explanation, Past, Progress, Use
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.core.pooling import Pooler
from martiviz.analysis.core.scores import SCORES, Scorer
from martiviz.analysis.core.thresholds import Threshold
from martiviz.analysis.explain import changes, sizes, wording
from martiviz.analysis.settings import Settings
from martiviz.stats.arrays import Bools, Floats, Ints
from martiviz.stats.betting import Betting, FixedBets
from martiviz.stats.counting import Counting, cutoff
from martiviz.stats.ranks import Ties
from martiviz.stats.tempering import TemperedBets

Martingale = Callable[[Settings, int, Ties], Counting | Betting]

_TRIALS = 9  # streams on which a large change is tried, of which most must alarm
_FEWEST = 10  # monitored strides from which that is tried
_ROUNDING = 1e-13  # scores that differ by less than this share of their size count as constant
_JUDGED = np.int8(Use.JUDGED)


def counting(settings: Settings, n_channels: int, ties: Ties) -> Counting:
    return Counting(n_channels, settings.alpha, settings.rank, ties, settings.n_calibration)


def fixed_bets(settings: Settings, n_channels: int, ties: Ties) -> Betting:
    return Betting(n_channels, FixedBets(), ties, settings.n_calibration)


def tempered_bets(settings: Settings, n_channels: int, ties: Ties) -> Betting:
    return Betting(n_channels, TemperedBets(n_channels), ties, settings.n_calibration)


class CalibratedEngine:
    """An `Engine` that trains on a fixed count of strides, and takes no notice of the context."""

    def __init__(
        self, settings: Settings, layout: Layout, martingale: Martingale, threshold: Threshold
    ) -> None:
        self.settings, self.layout = settings, layout
        self._rules = martingale, threshold
        self._thresholds = thresholds.ThresholdTable(threshold, settings)
        score = SCORES[layout.score]
        units = wording.raised(layout.units, score.power)
        self.series_attrs: Mapping[str, Mapping[str, str]] = {
            "score": {"long_name": score.meaning, "units": units}
        }
        n = layout.n_channels
        pooled_axes = [(list(layout.labels).index(dim), how) for dim, how in settings.pool]
        self._scorer = Scorer(score, settings.n_reference, layout.stride_shape)
        self._pooler = Pooler(layout.stride_shape[1:], pooled_axes, settings.n_training)
        self._ties = Ties(n, settings.seed)
        self._martingale = martingale(settings, n, self._ties)
        self._n_fed, self._n_scored = 0, np.zeros(n, np.int64)
        self._calibrating, self._has_baseline = True, False
        self._monitored, self._all_monitored = np.zeros(n, bool), False
        self._latest = np.full((n, 1), np.nan)
        self._of_training: changes.Moments | None = None  # of all channels, from the first alarm on
        self.calibration = np.full((n, settings.n_calibration), np.nan)
        self.n_calibrated = np.zeros(n, np.int64)
        self.t = np.zeros((n, 1), np.int64)
        self.cutoff = np.full(n, np.nan)
        self.constant = np.zeros(n, bool)

    def train(self, values: np.ndarray, context: Context) -> int:
        scores = self._scores(values)[0]
        taken = self._calibrate(scores, ~np.isnan(scores))
        # A channel that the baseline cannot train gets no verdict.
        self._calibrating, self._has_baseline = False, True
        return int(np.flatnonzero(taken.any(axis=0)).max(initial=-1)) + 1

    def feed(self, values: np.ndarray, strides: np.ndarray, context: Context) -> Evidence:
        # Cut where the warm-up ends, and where training ends if no stride is missing: the rest
        # then takes the quickest path.
        if len(values) == 1:
            return self._feed(values)
        ends = self.settings.n_warmup, self.settings.n_warmup + self.settings.n_training
        cuts = [end - self._n_fed for end in ends if 0 < end - self._n_fed < len(values)]
        return Evidence.joined([self._feed(part) for part in np.split(values, cuts)])

    @property
    def progress(self) -> Progress:
        settings = self.settings
        if self._n_fed < settings.n_warmup and (self._n_fed or not self._has_baseline):
            return Progress("warm-up", self._n_fed, settings.n_warmup)
        if (calibrated := int(self.n_calibrated.max())) == settings.n_calibration:
            return Progress("monitoring", int(self.t.max()), 0)
        if (learnt := int(self._scorer.count.max())) < settings.n_reference:
            return Progress("reference", learnt, settings.n_reference)
        return Progress("calibration", calibrated, settings.n_calibration)

    def facts(self) -> dict[str, np.ndarray]:
        facts = {"cutoff": self.cutoff, "n_strides": self._n_strides(), "n_monitored": self.t[:, 0]}
        if self._rules[1] is thresholds.published:
            risk = thresholds.true_false_alarm_probability(self.settings, self.t[:, 0])
            facts["false_alarm_probability"] = risk
        return facts | {"constant": self.constant}

    def reasons(self) -> list[str]:
        settings, word = self.settings, self.layout.word

        def reason(constant: bool, n_monitored: int, n_strides: int) -> str:
            if constant or n_monitored:
                return wording.constant_channel(word) if constant else ""
            if n_strides == 0 and self._n_fed > settings.n_warmup:
                return wording.empty_channel(word)
            if self._has_baseline:
                return wording.short_baseline(word)
            return wording.short_channel(word, n_strides, settings.n_training, settings.n_warmup)

        return list(map(reason, self.constant, self.t[:, 0], self._n_strides()))

    def could_tell(self, n_channels: int) -> Bools:
        settings, t, enough = self.settings.of_threshold(), self.t[:, 0], _FEWEST
        while enough <= t.max() and not _would_find(settings, *self._rules, n_channels, enough):
            enough += enough // 2
        return t >= enough

    def explain(self, channel: int, alarm: int, past: Past) -> Explanation:
        first = int(np.searchsorted(past.evidence.t[channel], 1))
        indexes, labels = zip(*self.layout.members(channel), strict=True)
        onset, member, change = changes.explain(
            [past.values[(..., *index)] for index in indexes],
            [self._rested(past, first, (..., *index)) for index in indexes],
            past.evidence.score[channel],
            first,
            alarm,
        )
        layout, ends = self.layout, [change.first_point, change.last_point]
        what = wording.member(layout.name, layout.selected | labels[member], layout.pooled)
        start, end = (np.nan, np.nan) if layout.phase is None else layout.phase[ends]
        words = sizes.describe(change, what, layout.units, layout.phase, layout.word)
        return Explanation(past.strides[onset], change.size, change.spread, start, end, words)

    def _rested(self, past: Past, first: int, member: tuple[Any, ...]) -> changes.Moments:
        """Of one member's training strides, which in the run itself end at position `first`."""
        rested = past.values[self.settings.n_warmup : first] if past.rested is None else past.rested
        # Curves that all trained on the same strides are summed up together, once.
        if rested.shape[1] > 1 and len(rested) == self.settings.n_training:
            every = self._of_training = self._of_training or changes.each_channel(rested)
            if every.n == len(rested):
                return changes.Moments(every.mean[member], every.variance[member], every.n)
        return changes.Moments.of(rested[member])

    def _feed(self, values: np.ndarray) -> Evidence:
        """Strides that are all in the warm-up, or all after it."""
        warming_up = self._n_fed < self.settings.n_warmup
        if warming_up:
            scores, learnt = np.full((len(self.t), len(values)), np.nan), None
        else:
            scores, learnt = self._scores(values)
        self._n_fed += len(values)
        if self._all_monitored and not warming_up and not np.isnan(scores).any():
            return self._judge_all(scores)
        usable = fresh = ~np.isnan(scores)
        self._n_scored += usable.sum(axis=-1)
        if self._calibrating:
            fresh = usable & ~self._calibrate(scores, usable)
            usable = usable if learnt is None else usable | self.layout.largest_member(learnt.T)
        fresh = fresh & self._monitored[:, None]

        t = self.t + fresh.cumsum(axis=-1)
        martingale = self._advance(scores, fresh, t)
        self.t, self._latest = t[:, -1:].copy(), martingale[:, -1:].copy()
        use = usable.view(np.int8) + fresh  # which gives MISSING, TRAINING or JUDGED
        if warming_up:
            use[:] = Use.WARM_UP
        return Evidence(use, scores, t, martingale, self._thresholds.at(t))

    def _judge_all(self, scores: Floats) -> Evidence:
        """The usual case, in which every channel is monitored and no stride is missing."""
        t = self.t + np.arange(1, scores.shape[1] + 1)
        martingale = self._martingale.advance(slice(None), scores, t)
        self._n_scored += scores.shape[1]
        self.t, self._latest = t[:, -1:].copy(), martingale[:, -1:].copy()
        use = np.full(t.shape, _JUDGED)
        return Evidence(use, scores, t, martingale, self._thresholds.at(t))

    def _scores(self, values: np.ndarray) -> tuple[Floats, Bools]:
        """Pooled scores over channel and stride, and the scorer's marks of reference strides."""
        scores, learnt = self._scorer.feed(values)
        return np.ascontiguousarray(self._pooler.feed(scores, learnt).T), learnt

    def _n_strides(self) -> Ints:
        n_learnt = 0 if self._has_baseline else self.layout.largest_member(self._scorer.count)
        return self._n_scored + n_learnt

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
            constant = np.ptp(calibration, axis=-1) <= _ROUNDING * np.abs(calibration).max(axis=-1)
            self.constant[rows] = constant
            rows, calibration = rows[~constant], calibration[~constant]
        if len(rows):
            self._monitored[rows] = True
            self._all_monitored = bool(self._monitored.all())
            self.cutoff[rows] = cutoff(calibration, self.settings.rank)
            self._ties.calibrate(rows, calibration)
            self._martingale.calibrate(rows, calibration)
        return taken

    def _advance(self, scores: Floats, fresh: Bools, t: Ints) -> Floats:
        """The martingale after each stride. Where none is fresh, it stays as it was."""
        counts = fresh.sum(axis=-1)
        steps = np.empty((len(t), 1 + counts.max()))
        steps[:, :1] = self._latest
        for count in set(counts.tolist()) - {0}:  # channels with equally many go together
            rows = np.flatnonzero(counts == count)
            kept = scores[rows][fresh[rows]].reshape(len(rows), count)
            steps[rows, 1 : 1 + count] = self._martingale.advance(
                rows, kept, self.t[rows] + np.arange(1, count + 1)
            )
        return np.take_along_axis(steps, t - self.t, axis=-1)


@lru_cache(maxsize=256)
def _would_find(
    settings: Settings, martingale: Martingale, threshold: Threshold, n_channels: int, length: int
) -> bool:
    """Whether so many monitored strides would show a large change, at level δ / `n_channels`.

    In the trials, every stride after the first tenth outscores all before it. That is not always
    enough: after few calibration strides, the changed ones soon become the usual ones. The alarm
    must come in the first half, which leaves room for a later change and for bad luck.
    """
    rng, every, t = np.random.default_rng(0), slice(None), np.arange(1, length // 2 + 1)
    rested, ties = rng.random((_TRIALS, settings.n_calibration)), Ties(_TRIALS, 0)
    ties.calibrate(every, rested)
    trial = martingale(settings, _TRIALS, ties)
    trial.calibrate(every, rested)
    scores = rng.random((_TRIALS, len(t))) + (t > length // 10)
    path = trial.advance(every, scores, np.tile(t, (_TRIALS, 1)))
    found = (path > threshold(settings, t, settings.delta / n_channels)).any(axis=1)
    return bool(found.mean() > 0.5)
