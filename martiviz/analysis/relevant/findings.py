"""What a member's alarms were about, and how it drifted, looking back over its blocks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.alarms import Alarm
from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.analysis.relevant.signs import RECENT
from martiviz.analysis.relevant.tracker import Tracker
from martiviz.stats import windows
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.changepoint import onset

# Standard errors either side of a change. The wider is for a curve, whose place is picked from
# many, and for a watch, whose few minutes of training show less of its wander.
_BAND, _WIDE_BAND = 2.0, 2.5
_BEFORE, _AFTER = 48, 12  # blocks before the earliest onset, and after the alarm, that place it
_FURTHEST_BACK = 512  # blocks before the alarm
_REGION = 0.7  # the part of the stride where the change is at least this share of its peak
_DRIFT_WINDOWS = np.array([4, 8, RECENT])  # blocks, of which the longest that is no lag is shown
_LASTING = 32  # blocks: a change that is ruled out is one that lasts this long


class Stretch(NamedTuple):
    """One member's changed movement, from its onset to its end or to the latest stride.

    Sizes are the mean over that time, in the data's units and at the rested pace.
    """

    first_stride: float
    alarm_stride: float
    last_stride: float
    """NaN if it has not ended."""
    recovery_stride: float
    measure: int
    size: float
    low: float
    high: float
    spread: float
    of_spread: bool
    """Whether it is the spread that rose, rather than the level that moved."""
    phases: tuple[float, float]
    """Where in the stride it is largest; NaN for single numbers."""


class Findings:
    """Of the blocks so far. Make a new one after more strides."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._comparison = tracker, tracker.comparison
        self._sd, self._n_blocks = tracker.rested.sd[:, 0], len(tracker.comparison)
        self._first_strides, self._last_strides = tracker.blocks.ends.values[..., 0]
        self._band = _WIDE_BAND if tracker.measures.of_curve or tracker.of_watch else _BAND
        self._stretches: dict[int, list[Stretch]] = {}

    def stretches(self, member: int) -> list[Stretch]:
        if member not in self._stretches:
            alarms = self._tracker.alarms.of_member[member]
            self._stretches[member] = [self._stretch(member, alarm) for alarm in alarms]
        return self._stretches[member]

    def drift(self, measures: Ints, strides: np.ndarray) -> Floats:
        """One measure of each member: its change, half of its band, and its first stride.

        Each is over `strides` and member, and comes from the blocks that had ended by then.
        A long window is precise but lags a step, so it gives way when a shorter one disagrees.
        """
        members, parts = np.arange(len(measures)), []
        if not self._n_blocks:
            return np.full((3, len(strides), len(members)), np.nan)
        for start in range(0, self._n_blocks, 256):
            stops = np.arange(start + 1, min(start + 256, self._n_blocks) + 1)[None]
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
    def furthest(self) -> tuple[Ints, Floats, Floats]:
        """For each member: the measure that came nearest its margin, or went furthest beyond.

        Then the largest lasting change in that measure that the run leaves possible, in the
        data's units and as a share of the margin. NaN if nothing was compared.
        """
        members = np.arange(len(self._tracker.first))
        if not self._n_blocks:
            unknown = np.full(len(members), np.nan)
            return 0 * members, unknown, unknown
        stops = np.arange(self._n_blocks, 0, -RECENT // 2)[None]
        change = self._comparison.between(np.maximum(stops - _LASTING, 0), stops)
        enough = change.weight >= np.maximum(change.weight.max(axis=1, keepdims=True) / 2, 1)
        possible = np.where(enough, np.abs(change.size) + self._band * change.error, -1)
        possible, margin = possible.max(axis=(1, 2)), self._tracker.rested.margin[:, 0]
        share = possible / np.where(margin > 0, margin, 1)
        measure = share.argmax(axis=0)
        known = np.where(enough.any(axis=(0, 1)), 1, np.nan)
        return measure, known * (possible * self._sd).max(axis=0), known * share[measure, members]

    def _stretch(self, member: int, alarm: Alarm) -> Stretch:
        stop = self._n_blocks if alarm.recovery is None else alarm.recovery + 1
        series = self._series(member, alarm, stop)
        earliest = max(alarm.earliest, self._tracker.first[member], alarm.block - _FURTHEST_BACK)
        around = np.arange(len(series))[: min(alarm.block + _AFTER + 1, stop)]
        around = around[around >= alarm.earliest - RECENT] if alarm.earliest else around
        start = min(_rise(series, around, earliest), alarm.block)
        if alarm.recovery is not None:  # the end is an onset too, with time running backwards
            stop = _rise(series, np.arange(stop - 1, start - 1, -1), stop - 1, last=alarm.block) + 1

        # The mean since a gentle onset can lie within the margin. The alarm is about what follows.
        for first in (start, max(alarm.start, start)):
            change = self._comparison.between(np.array([first]), np.array([stop]))
            beyond = self._tracker.signs.beyond(change.size)[:, 0, member]
            if alarm.of_spread or beyond.max() > 0:
                break
        measure, sizes = int(np.nan_to_num(beyond).argmax()), change.size[:, 0, member]
        sizes = sizes * self._sd[:, member]
        half_band = self._band * change.error[0, member] * self._sd[measure, member]
        size, ended = sizes[measure], alarm.recovery is not None
        return Stretch(
            self._first_strides[first],
            self._last_strides[alarm.block],
            self._last_strides[stop - 1] if ended else np.nan,
            self._last_strides[alarm.recovery] if ended else np.nan,
            measure,
            size,
            size - half_band,
            size + half_band,
            self._spread(member, first, stop),
            bool(alarm.of_spread and not beyond.max() > 0),
            self._region(sizes, measure),
        )

    def _series(self, member: int, alarm: Alarm, stop: int) -> Floats:
        """By block: what raised the alarm, turned so that it rises."""
        if alarm.of_spread:
            return np.sqrt(self._tracker.blocks.jitter.values[:, member])
        size = self._comparison.between(np.array([alarm.start]), np.array([alarm.block + 1])).size
        measure = self._tracker.signs.beyond(size)[:, 0, member].argmax()
        return self._comparison.series(int(measure), member, stop) * np.sign(
            size[measure, 0, member]
        )

    def _spread(self, member: int, start: int, stop: int) -> float:
        """The median block's jitter over the rested one's, which no cap holds down."""
        blocks, rested = self._tracker.blocks, self._tracker.rested
        jitter = blocks.jitter.values[start:stop, member]
        jitter = jitter[np.isfinite(jitter)]
        if self._tracker.of_watch or not len(jitter) or np.isinf(rested.jitter[member]):
            return np.nan
        return float(np.minimum(jitter, 4 * np.median(jitter)).mean() / rested.jitter[member])

    def _region(self, sizes: Floats, peak: int) -> tuple[float, float]:
        phase = self._tracker.measures.phase
        if len(phase) == 1 or not abs(sizes[peak]) > 0:
            return phase[peak], phase[peak]
        fine = np.linspace(phase[0], phase[-1], 101)
        outside = np.interp(fine, phase, sizes / sizes[peak]) < _REGION
        before, after = outside & (fine < phase[peak]), outside & (fine > phase[peak])
        return fine[before].max(initial=fine[0]), fine[after].min(initial=fine[-1])


def _rise(series: Floats, blocks: Ints, earliest: int, last: int | None = None) -> int:
    """Among these blocks, in their order, the one at which the series starts to rise.

    Forwards, it is `earliest` or later. Backwards, it is not before `last`.
    """
    blocks = blocks[np.isfinite(series[blocks])]
    n_before = int((blocks < earliest).sum()) if last is None else 1
    blocks = blocks[max(n_before - _BEFORE, 0) :]
    n_before = min(n_before, _BEFORE)
    if len(blocks) <= max(n_before, 1):
        return earliest
    found = int(blocks[onset(series[blocks], n_before)])
    return found if last is None else max(found, last)
