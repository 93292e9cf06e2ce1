"""Each member's alarms, and its recoveries from them."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.signs import RECENT, Seen, Signs
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats


class MemberAlarm(NamedTuple):
    """One member's, in blocks."""

    earliest: int
    """The first after the recovery from the alarm before; 0 if there was none."""
    start: int
    """Of the window that raised it."""
    block: int
    of_spread: bool
    recovery: int | None = None


class Alarms:
    def __init__(self, signs: Signs, n_members: int, delta: float) -> None:
        self._signs, self.log_threshold = signs, -np.log(delta)
        self.of_member: list[list[MemberAlarm]] = [[] for _ in range(n_members)]
        self._changed = np.zeros(n_members, bool)
        self._earliest = np.zeros(n_members, np.int64)

    def judge(self, seen: Seen, start: int) -> tuple[Floats, Bools]:
        """The evidence after each block from `start` on, and whether the member is changed."""
        if self._earliest.any():  # a change that is over is no evidence of another
            seen.log_evidence[seen.reach[..., None] < self._earliest] = -np.inf
        best = seen.log_evidence.max(axis=0)
        changed = np.repeat(self._changed[None], len(best), axis=0)
        crossed = (best > self.log_threshold).any(axis=0)
        if np.any(crossed | self._changed):
            rested = self._signs.is_rested(seen)
            for member in np.flatnonzero(np.where(self._changed, rested.any(axis=0), crossed)):
                own = best[:, member], changed[:, member], rested[:, member]
                self._follow(int(member), seen, start, *own)
        return windows.evidence(best), changed

    def _follow(
        self, member: int, seen: Seen, start: int, best: Floats, changed: Bools, rested: Bools
    ) -> None:
        """From alarm to recovery and on to the next, mending `best` and `changed` on the way."""
        alarms, log, at = self.of_member[member], seen.log_evidence[..., member], 0
        while True:
            if self._changed[member]:  # the strides that show a recovery must follow the alarm
                at = max(at, alarms[-1].block + RECENT - start)
            turns = (rested if self._changed[member] else best > self.log_threshold)[at:]
            if not turns.any():
                return
            at += int(turns.argmax())
            self._changed[member] = changed[at:] = not self._changed[member]
            if self._changed[member]:
                look, earliest = int(log[:, at].argmax()), int(self._earliest[member])
                window_start = int(seen.starts[look, at])
                alarms.append(
                    MemberAlarm(earliest, window_start, start + at, seen.is_of_spread(look))
                )
            else:
                alarms[-1] = alarms[-1]._replace(recovery=start + at)
                self._earliest[member] = start + at + 1
                log[:, at:][seen.reach[:, at:] <= start + at] = -np.inf
                best[at:] = log[:, at:].max(axis=0)
