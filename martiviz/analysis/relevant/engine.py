"""The engine of `relevant`: its tracker's members as channels, and its alarms explained."""

import copy
import itertools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.analysis.core.engine import Evidence, Explanation, Past, Progress, Use
from martiviz.analysis.core.layout import Layout
from martiviz.analysis.explain import sizes, wording
from martiviz.analysis.relevant.findings import Findings
from martiviz.analysis.relevant.pacing import SLOWEST_RUN
from martiviz.analysis.relevant.pooling import Pool
from martiviz.analysis.relevant.signs import LONGEST
from martiviz.analysis.relevant.stretches import Stretch
from martiviz.analysis.relevant.tracker import Tracker
from martiviz.analysis.settings import Settings
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats, Ints

_LARGE_SD = 3.0  # beyond the margin: a change that a run must be long enough to find


class RelevantEngine:
    """An `Engine`."""

    def __init__(self, settings: Settings, layout: Layout) -> None:
        self.settings, self.layout = settings, layout
        self.tracker = Tracker(settings, layout)
        self.series_attrs: Mapping[str, Mapping[str, str]] = {
            "score": {"long_name": "largest distance from rested", "units": layout.units},
            "changed": {"long_name": "from an alarm until the recovery"},
        }
        self._pool = Pool(layout)
        each = itertools.product(*(labels.tolist() for labels in layout.labels.values()))
        self._labels = [dict(zip(layout.labels, own, strict=True)) for own in each]
        n = layout.n_channels
        self._t = np.zeros((n, 1), np.int64)
        self._counts = np.zeros((2, n), np.int64)  # of usable strides, and of incomparable ones
        self._n_timed = 0
        self._findings: Findings | None = None

    def train(self, values: np.ndarray, context: Context) -> int:
        return self.tracker.train(values, context)

    def feed(self, values: np.ndarray, strides: np.ndarray, context: Context) -> Evidence:
        self._findings = None
        tracked = self._pool.feed(self.tracker.feed(values, strides, context))
        use = tracked.use.T
        t = self._t + (use == Use.JUDGED).cumsum(axis=-1)
        self._t = t[:, -1:].copy()
        self._counts += np.array([use > Use.MISSING, use == Use.INCOMPARABLE]).sum(axis=-1)
        self._n_timed += int((np.isfinite(context.speed) | np.isfinite(context.distance)).sum())
        return self._evidence(use, tracked.score.T, t, tracked.evidence.T, tracked.changed.T)

    def at_delta(
        self, delta: float, fed: Evidence, context: Context
    ) -> tuple["RelevantEngine", Evidence]:
        """The engine of a finished run, with no pooling, and its evidence, at another δ."""
        twin = copy.copy(self)
        twin.settings = self.settings.but(delta=delta)
        twin.tracker, martingale, changed = self.tracker.at_delta(delta, context)
        twin._findings = self.findings.of_twin(twin.tracker)
        return twin, twin._evidence(fed.use, fed.score, fed.t, martingale.T, changed.T)

    def _evidence(
        self, use: np.ndarray, score: Floats, t: Ints, martingale: Floats, changed: Bools
    ) -> Evidence:
        begun = np.where(t > 0, 1, np.nan)
        threshold = begun / self.settings.delta
        return Evidence(use, score, t, begun * martingale, threshold, {"changed": changed})

    @property
    def progress(self) -> Progress:
        tracker, pacing, settings = self.tracker, self.tracker.pacing, self.settings
        if pacing.warming_up and (pacing.n_fed or not tracker.has_baseline):
            if pacing.n_fed < settings.n_warmup:
                return Progress("warm-up", pacing.n_fed, settings.n_warmup)
            done, needed = map(pacing.seconds, (pacing.running_ticks, pacing.warmup_ticks))
            return Progress("warm-up", done, needed, in_seconds=True)
        done = int(tracker.training_ticks.max())
        if done >= pacing.training_ticks:
            return Progress("monitoring", int(self._t.max()), 0)
        if tracker.of_watch:
            done, needed = map(pacing.seconds, (done, pacing.training_ticks))
            return Progress("reference", done, needed, in_seconds=True)
        # Training is one stage here. It is told as two, so that every method's stages agree.
        if (done := done // pacing.ticks_per_stride) < settings.n_reference:
            return Progress("reference", done, settings.n_reference)
        return Progress("calibration", done - settings.n_reference, settings.n_calibration)

    @property
    def findings(self) -> Findings:
        self._findings = self._findings or Findings(self.tracker)
        return self._findings

    def members(self, channel: int) -> list[int]:
        shape = self.layout.stride_shape[1:]
        if not self.layout.pooled:
            return [channel]
        return [int(np.ravel_multi_index(at, shape)) for at, _ in self.layout.members(channel)]

    def leading(self, channel: int) -> int:
        """The member that alarmed first, or else the one that came nearest."""
        members, alarms = self.members(channel), self.tracker.alarms.of_member
        if alarmed := [member for member in members if alarms[member]]:
            return min(alarmed, key=lambda member: alarms[member][0].block)
        if len(members) == 1:
            return members[0]
        return members[np.nan_to_num(self.findings.furthest.share[members]).argmax()]

    def labels(self, member: int) -> dict[Hashable, Any]:
        return self.layout.selected | self._labels[member]

    def facts(self) -> dict[str, np.ndarray]:
        rested, channels = self.tracker.rested, range(self.layout.n_channels)
        groups = np.array([self.members(channel) for channel in channels])
        margin = rested.margin_in_units.min(axis=0)
        return {
            "n_strides": self._counts[0],
            "n_monitored": self._t[:, 0],
            "constant": rested.constant[groups].any(axis=1) & ~rested.trained[groups].any(axis=1),
            "margin": np.fmin.reduce(margin[groups], axis=1),
            "same_pace": rested.conditions.adjusted[0, groups].any(axis=1),
        }

    def reasons(self) -> list[str]:
        constant = self.facts()["constant"]
        return [
            "" if self._t[channel, 0] else self._reason(constant[channel], *counts)
            for channel, counts in enumerate(self._counts.T.tolist())
        ]

    def could_tell(self, n_channels: int) -> Bools:
        # Half of the strides leaves room for a change that began half-way.
        comparison, rested = self.tracker.comparison, self.tracker.rested
        if not (n_blocks := len(comparison)):
            return np.zeros(self.layout.n_channels, bool)
        t = comparison.n_monitored(np.array(n_blocks))
        n = np.minimum(t / 2, LONGEST)
        error = comparison.noise(n, comparison.memory.values[-1], of_days=False)
        log = self.tracker.signs.log_evidence(_LARGE_SD / error, n) + windows.log_discount(t)
        able = rested.trained & (log > np.log(n_channels / self.settings.delta))
        return np.array([able[self.members(c)].any() for c in range(self.layout.n_channels)])

    def explain(self, channel: int, alarm: int, past: Past) -> Explanation:
        member = self.leading(channel)
        stretch = self.findings.stretches(member)[0]
        what = wording.member(self.layout.name, self.labels(member), self.layout.pooled)
        words = f"{what} {self.summed_up(member, stretch)}"
        return Explanation(
            stretch.first_stride, stretch.size, stretch.spread, *stretch.phases, words
        )

    def summed_up(self, member: int, stretch: Stretch) -> str:
        """For a table, whose sizes are since the onset unless they say otherwise."""
        return self.described(member, stretch) + " by the end" * bool(
            stretch.size_from > stretch.first_stride
        )

    def described(self, member: int, stretch: Stretch) -> str:
        """For example "up 14 ms (9 to 19) at the same pace"."""
        layout = self.layout
        if stretch.of_spread:
            return sizes.of_spread(stretch.spread)
        amount = sizes.with_band(stretch.size, stretch.low, stretch.high, layout.units)
        place = sizes.place(*stretch.phases, layout.word)
        return f"{amount}{place}{self.conditions(member)}"

    def conditions(self, member: int) -> str:
        """What was allowed for, in words."""
        return sizes.conditions(*self.tracker.rested.conditions.adjusted[:, member])

    def _reason(self, constant: bool, n_usable: int, n_incomparable: int) -> str:
        tracker, pacing, word = self.tracker, self.tracker.pacing, self.layout.word
        if constant:
            return wording.constant_channel(word)
        if n_incomparable:
            return wording.incomparable_cause(word) if self._n_timed else wording.NO_SPEED_TODAY
        if pacing.n_breaks > pacing.n_fed / 2:
            return wording.no_running(SLOWEST_RUN)
        if not n_usable and not pacing.warming_up:
            return wording.empty_channel(word)
        if tracker.has_baseline and not tracker.rested.trained.any():
            return wording.unfit_baseline(self.settings, word)
        if tracker.has_baseline:
            return wording.short_baseline(word)
        settings = self.settings
        if tracker.of_watch:
            running = pacing.seconds(pacing.running_ticks)
            return wording.short_watch(running, settings.warmup_minutes, settings.training_minutes)
        return wording.short_channel(word, n_usable, settings.n_training, settings.n_warmup)
