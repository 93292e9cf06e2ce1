"""Each member's evidence after each block, its alarms, and its recoveries from them."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.comparison import Change, Comparison
from martiviz.analysis.relevant.measures import Measures
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.rested import Rested
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats

WINDOWS = np.array([4, 8, 12, 16, 24, 32, 64, 128])  # in blocks
RECENT = 16  # blocks: the window that shows where the movement is now
_RECOVERED = 2 / 3  # of the margin: well inside it, so that a change near it is one episode
_SPREAD_MARGIN, _LEAST_SPREAD_MARGIN = 0.5, 0.25  # rises in the jitter; the second if margin is 0
_SPREAD_SHARE = 0.25
_SPREAD_LASTING = 64  # strides: a few missteps in a row are no rise in variability


class Alarm(NamedTuple):
    """One member's, in blocks."""

    earliest: int
    """The first that it can be about: the first monitored, or the first after a recovery."""
    start: int
    """Of the window that raised it."""
    block: int
    measure: int
    """The one that was furthest beyond its margin; -1 for a rise in the spread."""
    recovery: int | None = None


class Alarms:
    def __init__(self, rested: Rested, measures: Measures, delta: float, of_watch: bool) -> None:
        self._rested, self._measures, self._of_watch = rested, measures, of_watch
        self._log_threshold = -np.log(delta)
        n_members = len(rested.trained)
        self.of_member: list[list[Alarm]] = [[] for _ in range(n_members)]
        self._changed = np.zeros(n_members, bool)
        self._earliest = np.zeros(n_members, np.int64)

    def judge(self, comparison: Comparison, start: int, stop: int) -> tuple[Floats, Bools]:
        """The evidence after each of these blocks, and whether the member is changed there."""
        stops = np.arange(start + 1, stop + 1)[None]
        starts = np.maximum(stops - WINDOWS[:, None], 0)
        change = comparison.between(starts, stops)
        beyond = self.beyond(change.size)
        of_level, of_spread = self._log_evidence(beyond.max(axis=0), change)
        discount = windows.log_discount(comparison.n_monitored(stops[0]))
        each = np.maximum(of_level, of_spread) + discount
        if self._earliest.any():  # a window may not reach back into a change that is over
            each[starts[..., None] < self._earliest] = -np.inf
        best = each.max(axis=0)
        changed = np.tile(self._changed, (stop - start, 1))
        crossed = (best > self._log_threshold).any(axis=0)
        if not (crossed.any() or self._changed.any()):
            return windows.evidence(best), changed

        back = self._is_back(Change(*(part[..., _RECENT_ROW, :, :] for part in change)))
        for member in np.flatnonzero(np.where(self._changed, back.any(axis=0), crossed)).tolist():
            alarms, at = self.of_member[member], 0
            while True:
                if self._changed[member]:
                    at = max(at, alarms[-1].block + RECENT - start)
                turns = (
                    back[:, member]
                    if self._changed[member]
                    else best[:, member] > self._log_threshold
                )
                if not turns[at:].any():
                    break
                at += int(turns[at:].argmax())
                self._changed[member] = changed[at:, member] = not self._changed[member]
                if self._changed[member]:
                    window = each[:, at, member].argmax()
                    by_level = of_level[window, at, member] >= of_spread[window, at, member]
                    measure = int(beyond[:, window, at, member].argmax()) if by_level else -1
                    earliest = int(self._earliest[member])
                    alarms.append(Alarm(earliest, int(starts[window, at]), start + at, measure))
                else:
                    alarms[-1] = alarms[-1]._replace(recovery=start + at)
                    self._earliest[member] = earliest = start + at + 1
                    each[:, at:, member][starts[:, at:] < earliest] = -np.inf
                    best[at:, member] = each[:, at:, member].max(axis=0)
        return windows.evidence(best), changed

    def beyond(self, size: Floats) -> Floats:
        """How far each measure lies beyond its margin, in a direction that counts."""
        direction, margin = self._measures.direction, self._rested.margin
        far = direction * size if direction else np.abs(size)
        far -= margin.reshape(len(margin), *[1] * (size.ndim - 2), -1)
        return far

    def could_find(
        self, size: float, error: Floats, n: Floats, t: Floats, n_channels: int
    ) -> Bools:
        """Whether n strides that lay `size` beyond the margin would alarm the whole run."""
        log = windows.log_evidence(size / error, n) + windows.log_discount(t)
        return log > self._log_threshold + np.log(n_channels * self._measures.n_tests)

    @property
    def spread_margin(self) -> Floats:
        return np.where(self._rested.margin[:, 0].any(axis=0), _SPREAD_MARGIN, _LEAST_SPREAD_MARGIN)

    def _log_evidence(self, beyond: Floats, change: Change) -> tuple[Floats, Floats]:
        of_level = windows.log_evidence(beyond / change.error, change.weight)
        of_level -= np.log(self._measures.n_tests)
        if self._of_watch or self._measures.direction:  # a watch's smoothing hides the spread
            return of_level, np.full_like(of_level, -np.inf)
        z = (change.spread - 1 - self.spread_margin) / change.spread_error
        of_spread = np.fmax(z, 0) ** 2 / 2 + np.log(_SPREAD_SHARE)
        lasting = (change.spread_weight >= _SPREAD_LASTING) & (z > 0)
        return of_level, np.where(lasting, of_spread, -np.inf)

    def _is_back(self, recent: Change) -> Bools:
        """Whether the latest strides show the rested movement. It takes strides to show that."""
        margin = self._rested.margin
        room = np.maximum(_RECOVERED * margin, recent.noise)
        back = (self.beyond(recent.size) + margin <= room).all(axis=0)
        if not (self._of_watch or self._measures.direction):
            back &= ~(recent.spread > 1 + _RECOVERED * self.spread_margin)
        return back & (recent.weight >= RECENT * BLOCK / 2)


_RECENT_ROW = WINDOWS.tolist().index(RECENT)
