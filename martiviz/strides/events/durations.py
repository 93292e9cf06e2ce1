"""Which stretches between two cuts are strides, and why the others are not.

Only timing is judged, never shape: a stride that looks unusual may be the change itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from martiviz.strides.events.landmarks import Cuts
from martiviz.strides.signal.sampling import Bools, Floats, Ints, Spans, running_median

Texts = NDArray[np.str_]

GAP = "gap in the signal"
STOP = "stop"
WALKING = "walking break"
IMPOSSIBLE = "impossible duration"
WRAP = "angle wraps at ±180°"
UNTIMED = "clock stalled"
NOT_RECORDED = "not recorded"

SHORTEST_S = 0.4
LONGEST_S = 2.5
# A stride is compared with this many before it, itself included.
RECENT = 7

# Running strides are shorter than this, and walking strides longer.
_WALKING_S = 0.92
_LONGEST_COUNTED_GAP_S = 600.0


class Strides(NamedTuple):
    """One leg's strides, end to end. `left_out` is "" or why the stride is missing."""

    start: Floats
    end: Floats
    left_out: Texts

    @property
    def kept(self) -> Bools:
        return self.left_out == ""

    @property
    def seconds_kept(self) -> float:
        return float((self.end - self.start)[self.kept].sum())

    def without(self, faulty: Bools, reason: str) -> "Strides":
        return self._replace(left_out=np.where(faulty & self.kept, reason, self.left_out))


def is_possible(duration: Floats, broken: Bools) -> Bools:
    return (duration >= SHORTEST_S) & (duration <= LONGEST_S) & ~broken


def why_left_out(duration: Floats, broken: Bools, recent: Floats | float, usual: float) -> Texts:
    """Why each stretch is left out, or "".

    `recent` and `usual` are the median stride times just before it and in the recording. The
    limits are far wider than anything that fatigue does.
    """
    walking = (usual < _WALKING_S) & (duration > max(_WALKING_S, 1.3 * usual))
    too_short = duration < np.maximum(0.7 * np.minimum(recent, usual), SHORTEST_S)
    too_long = duration > 1.5 * np.maximum(recent, usual)
    # One long stride among running strides is a missed cut.
    walking &= ~too_long | (duration < 1.8 * usual)
    return np.select(
        [broken, duration > LONGEST_S, walking, too_short | too_long],
        [GAP, STOP, WALKING, IMPOSSIBLE],
        "",
    )


def strides_hidden(duration: Floats, left_out: Texts, recent: Floats | float) -> Ints:
    """How many stride numbers each stretch takes. A stop takes one, as nothing was run."""
    counted = np.isin(left_out, (GAP, IMPOSSIBLE)) & (duration < _LONGEST_COUNTED_GAP_S)
    return np.where(counted, np.maximum(np.round(duration / recent), 1), 1).astype(np.intp)


def strides_between(cuts: Cuts, per_stride: int = 1) -> Strides:
    """Number the stretches between cuts. With two cuts `per_stride`, they are steps."""
    start, end = cuts.times[:-1], cuts.times[1:]
    duration, broken = per_stride * (end - start), cuts.gaps.touch(start, end)
    possible = is_possible(duration, broken)
    if not possible.any() or not _is_rhythmic(duration[~broken], per_stride):
        return Strides(start[:0], end[:0], np.empty(0, str))
    medians = running_median(duration[possible], RECENT - 1, 0)
    recent = medians[np.maximum(np.cumsum(possible) - 1, 0)]
    left_out = why_left_out(duration, broken, recent, float(np.median(duration[possible])))
    # Coming to a halt, or setting off, can look like one more landing.
    stopped = np.pad(left_out == STOP, 1)
    off_beat = np.abs(duration / recent - 1) > 0.08
    left_out[(stopped[2:] | stopped[:-2]) & off_beat & ~broken] = STOP

    counts = strides_hidden(duration, left_out, recent)
    edges = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), cuts.times)
    return Strides(edges[:-1], edges[1:], np.repeat(left_out, counts))


def _is_rhythmic(duration: Floats, per_stride: int) -> bool:
    """Whether most strides last about as long as the one before, as in gait but not in noise."""
    change = np.abs(np.log(duration[per_stride:] / duration[:-per_stride]))
    return change.size < 5 or bool(np.median(change) < 0.2)


def contact_of(start: Floats, end: Floats, contacts: Spans, gaps: Spans) -> Ints:
    """The index of each stride's own whole contact, or -1.

    A contact may begin a little before a cut that was made from another signal.
    """
    whole = np.flatnonzero((contacts.end > contacts.start) & ~gaps.touch(*contacts))
    if not whole.size:
        return np.full(start.shape, -1)
    early = (end - start) / 4
    found = whole.take(np.searchsorted(contacts.start[whole], start - early), mode="clip")
    strike, off = contacts.start[found], contacts.end[found]
    own = (strike >= start - early) & (strike < end - early) & (off - strike < end - start)
    return np.where(own, found, -1)
