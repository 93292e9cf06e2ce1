"""The three signs of a change that matters, each as evidence from windows of the latest blocks.

- The **level** lies beyond the margin from rested.
- It has **jumped** there, by more than the margin, from the strides just before. People wander
  far in ten minutes but little in one, so a sudden change is sure sooner than a slow one.
- The **spread** from stride to stride has risen.
"""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.comparison import Change, Comparison
from martiviz.analysis.relevant.measures import Measures
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.rested import Rested
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats, Ints

RECENT = 16
"""Blocks in the window that shows where the movement is now."""
# In blocks. A jump is looked for in the first windows, against the blocks just before each.
_JUMP_WINDOWS, _OTHER_WINDOWS, _BEFORE_JUMP = [RECENT, RECENT // 2, 24], [4, 6, 12, 32, 64, 128], 32
_WINDOWS, _N_JUMPS = np.array(_JUMP_WINDOWS + _OTHER_WINDOWS), len(_JUMP_WINDOWS)
LONGEST = BLOCK * int(_WINDOWS.max())

# Strides, and a watch's minute. Anything briefer is a stumble or a kerb.
_SHORTEST, _WATCH_SHORTEST = 12, 30
_RECOVERED = 2 / 3  # of the margin: well inside it, so that a change near it is one episode
# Rises in the jitter. That of steady walkers is up by a third for minutes at a time. The second
# is for a margin of 0.
SPREAD_MARGIN, _LEAST_SPREAD_MARGIN = 0.35, 0.15


class Seen(NamedTuple):
    """After some blocks. A look is one sign in one window."""

    log_evidence: Floats
    """Over look, block and member."""
    starts: Ints
    """Over look and block: where the window starts."""
    reach: Ints
    """The same, of all that the look rests on."""
    recent: Change
    """Of the `RECENT` window, and of its later half."""

    def is_of_spread(self, look: int) -> bool:
        return look >= len(_WINDOWS) + _N_JUMPS


class Signs:
    def __init__(self, rested: Rested, measures: Measures, of_watch: bool) -> None:
        self._rested, self._measures = rested, measures
        self._shortest = _WATCH_SHORTEST if of_watch else _SHORTEST
        # A watch's smoothing hides the spread, and a one-sided score is about the level alone.
        self._watches_spread = not (of_watch or measures.direction)

    def look(self, comparison: Comparison, start: int, stop: int) -> Seen:
        stops = np.arange(start + 1, stop + 1)[None]
        starts = np.maximum(stops - _WINDOWS[:, None], 0)
        change, earlier = comparison.between(starts, stops), starts[:_N_JUMPS] - _BEFORE_JUMP
        beyond = self.beyond(change.size)
        of_level = beyond.max(axis=0) / change.error
        of_jump = np.zeros_like(of_level[:_N_JUMPS])
        # A jump counts only if it ends a standard error or more outside the margin.
        if (outside := beyond[:, :_N_JUMPS] > change.error[:_N_JUMPS]).any():
            jump, error = comparison.jump(earlier, starts[:_N_JUMPS], stops)
            jump = jump * np.sign(change.size[:, :_N_JUMPS]) - self._margin(jump)
            of_jump = np.where(outside, jump, 0).max(axis=0) / error
        weights = np.concatenate([change.weight, change.weight[:_N_JUMPS]])
        log = self.log_evidence(np.concatenate([of_level, of_jump]), weights)
        begins, reach = [starts, starts[:_N_JUMPS]], [starts, np.maximum(earlier, 0)]
        if self._watches_spread:
            z = (change.spread - 1 - self._spread_margin) / change.spread_error
            of_spread = windows.log_evidence(z, change.spread_weight)
            of_spread[(change.spread_weight < 2 * self._shortest) | ~(z > 0)] = -np.inf
            log, begins, reach = (
                np.concatenate([log, of_spread]),
                [*begins, starts],
                [*reach, starts],
            )
        log += windows.log_discount(comparison.n_monitored(stops[0]))
        recent = Change._make(np.asarray(part)[..., :2, :, :] for part in change)
        return Seen(log, np.concatenate(begins), np.concatenate(reach), recent)

    def log_evidence(self, z: Floats, n: Floats) -> Floats:
        """Of the measure that is z standard errors beyond its margin, in n strides."""
        log = windows.log_evidence(z, n) - np.log(self._measures.n_tests)
        return np.where(n >= self._shortest, log, -np.inf)

    def beyond(self, size: Floats) -> Floats:
        """How far each measure lies beyond its margin, in a direction that counts."""
        direction = self._measures.direction
        far = direction * size if direction else np.abs(size)
        far -= self._margin(size)
        return far

    def is_rested(self, seen: Seen) -> Bools:
        """Whether the latest strides show the rested movement. It takes strides to show that."""
        recent, margin = seen.recent, self._margin(seen.recent.size)
        room = np.maximum(_RECOVERED * margin, recent.noise)
        # The later half must agree, or a change from up to down would pass through a recovery.
        room[:, 1] += 2 * recent.noise[1]
        back = np.asarray((self.beyond(recent.size) + margin <= room).all(axis=(0, 1)))
        if self._watches_spread:
            most = 1 + np.maximum(_RECOVERED * self._spread_margin, recent.spread_error[0])
            back &= ~(recent.spread[0] > most)
        return back & (recent.weight[0] >= RECENT * BLOCK / 2)

    def _margin(self, like: Floats) -> Floats:
        """Repeated along the blocks, since numpy broadcasts slowly over the few members."""
        margin = self._rested.margin.repeat(like.shape[-2], axis=1)
        return margin.reshape(len(margin), *[1] * (like.ndim - 3), *margin.shape[1:])

    @property
    def _spread_margin(self) -> Floats:
        return np.where(self._rested.margin[:, 0].any(axis=0), SPREAD_MARGIN, _LEAST_SPREAD_MARGIN)
