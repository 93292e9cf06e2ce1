"""What one member's alarm was about: from when to when, and how large, with hindsight."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.alarms import MemberAlarm
from martiviz.analysis.relevant.comparison import WILD_JITTER
from martiviz.analysis.relevant.signs import RECENT, SPREAD_MARGIN
from martiviz.analysis.relevant.tracker import Tracker
from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.changepoint import onset

# Blocks before the earliest possible onset, and after the alarm, that help to place the onset.
_LEAD_IN, _LEAD_OUT = 48, 12
_FURTHEST_BACK = 512  # blocks before the alarm
_LATELY = 24  # blocks that give the size, if the change has moved on from its mean
_REGION = 0.7  # the part of the stride where the change is at least this share of its peak


class Stretch(NamedTuple):
    """One member's changed movement. Sizes are in the data's units, at the rested pace."""

    first_stride: float
    alarm_stride: float
    last_stride: float
    """NaN if it has not ended."""
    recovery_stride: float
    size_from: float
    """The size is the mean from this stride on: the first, unless the change has moved on since."""
    measure: int
    size: float
    low: float
    high: float
    spread: float
    of_spread: bool
    """Whether it is the spread that rose, rather than the level that moved."""
    phases: tuple[float, float]
    """Where in the stride it is largest; NaN for single numbers."""


class _Size(NamedTuple):
    """Of each measure over some blocks, in rested sd."""

    first: int
    size: Floats
    beyond: Floats
    half_band: float
    spread: float

    @property
    def matters(self) -> bool:
        return bool(self.beyond.max() > 0)


def stretch_of(tracker: Tracker, member: int, alarm: MemberAlarm, band: float) -> Stretch:
    """`band` is in standard errors."""

    def measured(first: int) -> _Size:
        change = tracker.comparison.between(np.array([first]), np.array([stop]))
        spread = _spread(tracker, member, first, stop)
        noisier = spread if spread > 1 + SPREAD_MARGIN else 1
        half_band = band * change.error[0, member] * noisier
        beyond = tracker.signs.beyond(change.size)[:, 0, member]
        return _Size(first, change.size[:, 0, member], beyond, half_band, spread)

    start, stop = _blocks(tracker, member, alarm)
    whole = measured(start)
    # The mean since a gentle onset can lie within the margin. The alarm is about what follows.
    if not (whole.matters or alarm.of_spread) and alarm.start > start:
        start, whole = alarm.start, measured(alarm.start)
    told, ended = whole, alarm.recovery is not None
    if not ended and stop - start > 2 * _LATELY:
        lately = measured(stop - _LATELY)
        told = lately if np.abs(lately.size - whole.size).max() > lately.half_band else whole

    measure, sd = int(np.nan_to_num(told.beyond).argmax()), tracker.rested.sd[:, 0, member]
    size, half_band = told.size[measure] * sd[measure], told.half_band * sd[measure]
    varies_more = alarm.of_spread or told.spread > 1 + 2 * SPREAD_MARGIN
    firsts, lasts = tracker.blocks.ends.values[..., 0]
    return Stretch(
        firsts[start],
        lasts[alarm.block],
        lasts[stop - 1] if ended else np.nan,
        lasts[alarm.recovery] if ended else np.nan,
        firsts[told.first],
        measure,
        size,
        size - half_band,
        size + half_band,
        told.spread,
        bool(varies_more and told.spread > 1 and not told.beyond.max() > told.half_band),
        _region(tracker.measures.phase, told.size * sd, measure),
    )


def _blocks(tracker: Tracker, member: int, alarm: MemberAlarm) -> tuple[int, int]:
    """Where the change starts, and where it stops."""
    stop = len(tracker.comparison) if alarm.recovery is None else alarm.recovery + 1
    series = _rising(tracker, member, alarm, stop)
    known = np.flatnonzero(np.isfinite(series[:stop]))
    earliest = max(alarm.earliest, tracker.first[member], alarm.block - _FURTHEST_BACK)
    lead_in = known[known < earliest][-(RECENT if alarm.earliest else _LEAD_IN) :]
    possible = known[(known >= earliest) & (known <= alarm.block + _LEAD_OUT)]
    start = min(_first_risen(series, lead_in, possible, earliest), alarm.block)
    if alarm.recovery is not None:  # the end is an onset too, with time running backwards
        backwards = known[known >= start][::-1]
        stop = max(_first_risen(series, backwards[:1], backwards[1:], stop - 1), alarm.block) + 1
    return start, stop


def _first_risen(series: Floats, lead_in: Ints, possible: Ints, otherwise: int) -> int:
    """The one of the `possible` blocks, in their order, at which the series starts to rise."""
    blocks = np.concatenate([lead_in, possible])
    if not len(possible) or len(blocks) < 2:
        return otherwise
    return int(blocks[onset(series[blocks], len(lead_in))])


def _rising(tracker: Tracker, member: int, alarm: MemberAlarm, stop: int) -> Floats:
    """By block: what raised the alarm, turned so that it rises."""
    if alarm.of_spread:
        return np.sqrt(tracker.blocks.jitter.values[:, member])
    size = tracker.comparison.between(np.array([alarm.start]), np.array([alarm.block + 1])).size
    measure = int(tracker.signs.beyond(size)[:, 0, member].argmax())
    return tracker.comparison.series(measure, member, stop) * np.sign(size[measure, 0, member])


def _spread(tracker: Tracker, member: int, start: int, stop: int) -> float:
    """The jitter over the rested. Only missteps are held down, so it can be any size."""
    jitter, rested = tracker.blocks.jitter.values[start:stop, member], tracker.rested.jitter[member]
    jitter = np.sort(jitter[np.isfinite(jitter)])
    if tracker.of_watch or not len(jitter) or np.isinf(rested):
        return np.nan
    usually_under = jitter[len(jitter) * 4 // 5]
    return float(np.minimum(jitter, WILD_JITTER * usually_under).mean() / rested)


def _region(phase: Floats, sizes: Floats, peak: int) -> tuple[float, float]:
    if len(phase) == 1 or not abs(sizes[peak]) > 0:
        return phase[peak], phase[peak]
    fine = np.linspace(phase[0], phase[-1], 101)
    outside = np.interp(fine, phase, sizes / sizes[peak]) < _REGION
    before, after = outside & (fine < phase[peak]), outside & (fine > phase[peak])
    return fine[before].max(initial=fine[0]), fine[after].min(initial=fine[-1])
