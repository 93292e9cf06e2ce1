"""What a member's alarms were about, and how it drifted, looking back over its blocks."""

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.alarms import MemberAlarm
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.signs import RECENT
from martiviz.analysis.relevant.stretches import Stretch, stretch_of
from martiviz.analysis.relevant.tracker import Tracker
from martiviz.stats import windows
from martiviz.stats.arrays import Bools, Floats, Ints

# Standard errors either side of a change. The wider is for a curve, whose place is picked from
# many, and for a watch, whose few minutes of training show less of its wander.
_BAND, _WIDE_BAND = 2.0, 2.5
_DRIFT_WINDOWS = np.array([4, 8, RECENT])  # blocks, of which the longest that is no lag is shown
_RULED_OUT = 32  # blocks: a change that is ruled out is one that lasts this long
_LARGE = 5  # times the margin, or the default margin if that is more
_AT_ONCE = 256  # blocks of the drift, which bounds the memory


class Furthest(NamedTuple):
    """For each member, the largest lasting change that the run leaves possible; NaN if unknown."""

    measure: Ints
    """The one that came nearest its margin, or went furthest beyond."""
    size: Floats
    """In the data's units."""
    share: Floats
    """Of the margin; of the sd if the margin is 0."""
    is_large: Bools
    """Whether it is too large for the member to be called steady."""


class Findings:
    """Of the blocks so far. Make a new one after more strides."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._comparison = tracker, tracker.comparison
        self._sd, self._n_blocks = tracker.rested.sd[:, 0], len(tracker.comparison)
        self._first_strides, self._last_strides = tracker.blocks.ends.values[..., 0]
        self._band = _WIDE_BAND if tracker.measures.of_curve or tracker.of_watch else _BAND
        self._stretches: dict[tuple[int, MemberAlarm], Stretch] = {}

    def of_twin(self, tracker: Tracker) -> "Findings":
        """For a tracker that differs in its alarms alone. What is known of each alarm is shared."""
        findings = copy.copy(self)
        findings._tracker = tracker
        return findings

    def stretches(self, member: int) -> list[Stretch]:
        alarms, known = self._tracker.alarms.of_member[member], self._stretches
        for alarm in alarms:
            if (member, alarm) not in known:
                known[member, alarm] = stretch_of(self._tracker, member, alarm, self._band)
        return [known[member, alarm] for alarm in alarms]

    def drift(self, measures: Ints, strides: np.ndarray) -> Floats:
        """One measure of each member: its change, half of its band, and its first stride.

        Each is over `strides` and member, and comes from the blocks that had ended by then.
        A long window is precise but lags a step, so it gives way when a shorter one disagrees.
        """
        members, parts = np.arange(len(measures)), []
        if not self._n_blocks:
            return np.full((3, len(strides), len(members)), np.nan)
        for start in range(0, self._n_blocks, _AT_ONCE):
            stops = np.arange(start + 1, min(start + _AT_ONCE, self._n_blocks) + 1)[None]
            starts = np.maximum(stops - _DRIFT_WINDOWS[:, None], 0)
            change = self._comparison.between(starts, stops)
            size = np.moveaxis(change.size[measures, ..., members], 0, -1)
            memory = self._comparison.memory.at(starts[-1])
            room = _BAND * np.sqrt(windows.variance_of_mean(change.weight, memory))
            chosen = np.zeros((1, *size.shape[1:]), int)
            for longer in range(1, len(size)):
                lags = (np.abs(size[longer] - size[:longer]) > room[:longer]).any(axis=0)
                chosen[0, (chosen[0] == longer - 1) & ~lags] = longer
            each = np.broadcast_arrays(size, change.error, change.weight, starts[..., None])
            parts.append([np.take_along_axis(series, chosen, 0)[0] for series in each])
        size, error, weight, first = map(np.concatenate, zip(*parts, strict=True))
        sd = np.where(weight >= 2 * BLOCK, self._sd[measures, members], np.nan)
        first = np.minimum(np.maximum(first, self._tracker.first), self._n_blocks - 1)
        since = np.where(np.isnan(sd), np.nan, self._first_strides[first])
        by_block = np.array([size * sd, self._band * error * sd, since])
        # A baseline's blocks have no strides of this run, and lie before all of them.
        block = (
            np.searchsorted(np.nan_to_num(self._last_strides, nan=-np.inf), strides, "right") - 1
        )
        return np.where(block[:, None] >= 0, by_block[:, block], np.nan)

    @cached_property
    def furthest(self) -> Furthest:
        members = np.arange(len(self._tracker.first))
        if not self._n_blocks:
            unknown = np.full(len(members), np.nan)
            return Furthest(0 * members, unknown, unknown, unknown > 0)
        stops = np.arange(self._n_blocks, 0, -RECENT // 2)[None]
        change = self._comparison.between(np.maximum(stops - _RULED_OUT, 0), stops)
        enough = change.weight >= np.maximum(change.weight.max(axis=1, keepdims=True) / 2, 1)
        possible = np.where(enough, np.abs(change.size) + self._band * change.error, -1)
        possible, margin = possible.max(axis=(1, 2)), self._tracker.rested.margin[:, 0]
        share = possible / np.where(margin > 0, margin, 1)
        measure = share.argmax(axis=0)
        known = np.where(enough.any(axis=(0, 1)), 1, np.nan)
        large = _LARGE * np.maximum(margin, self._tracker.rested.default_margin[:, 0])
        size = known * (possible * self._sd).max(axis=0)
        return Furthest(measure, size, known * share[measure, members], (possible > large).any(0))
