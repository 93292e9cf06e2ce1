"""Which stretches between two cuts are strides, and why the others are not.

Only timing is judged, never shape: a stride that looks unusual may be the change itself.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from martiviz.stats.arrays import Bools, Floats, Ints
from martiviz.stats.robust import MAD_OF_NORMAL
from martiviz.strides.events.landmarks import Cuts
from martiviz.strides.signal.sampling import NO_SPANS, Spans, median, running_median, runs_of

Texts = NDArray[np.str_]

GAP = "gap in the signal"
STOP = "stop"
WALKING = "walking break"
IMPOSSIBLE = "impossible duration"
WRAP = "angle wraps at ±180°"
UNTIMED = "clock stalled"
FROZEN = "frozen signal"
FLIPPED = "sign flips"
NOT_RECORDED = "not recorded"
BLANKED = (FROZEN, FLIPPED)
"""The faults for which a check makes samples missing."""
BREAKS = (STOP, WALKING)
"""The reasons that are the runner's doing. All others are the recording's."""

# A sprinter's stride is longer than the first, and the slowest walker's shorter than the second.
SHORTEST_S, LONGEST_S = 0.4, 2.5
# Running strides are shorter than this, and walking strides longer.
WALKING_S = 0.92
# Limits as multiples of the median stride, all far wider than anything that fatigue does. A false
# cut leaves at most a half or so, a missed cut gives two, and walking lies between one and two.
_TOO_SHORT, _TOO_LONG = 0.7, 1.5
_WALKING_FROM, _WALKING_TO = 1.3, 1.8
# A stride is compared with the median of this many, itself included, which three bad ones leave.
_RECENT = 7
# Neighbouring strides differ by less than this share in gait, and by more in noise. Fewer
# differences than the second number show neither.
_RHYTHMIC, _FEWEST_FOR_RHYTHM = 0.2, 5
# Beyond this, the clock has more likely jumped than the runner run on.
_LONGEST_COUNTED_GAP_S = 600.0
# Coming to a halt, or setting off, can look like one more landing, this far off the beat.
_OFF_BEAT = 0.08

# The steady pace before a break is the median of so many strides, of which a ramp is under half.
_STEADY_OF = 90
# A treadmill comes to a halt, or up to speed, within so many strides: about 20 s.
_LONGEST_RAMP = 28
# Next to its break, a ramp is this much slower than the steady pace, and this many sd of it.
_RAMP_FOOT = (0.05, 3.0)
# It is followed for as long as it stays this much slower.
_RAMP_TOP = (0.02, 1.0)
# Its gentlest part is hidden in the scatter of the strides, so it is taken as this much longer.
_RAMP_STRETCH = 1.3
# So many slow strides whose last third is still this share as slow as the first are an easier
# pace, and no ramp.
_LONG_ENOUGH_TO_TELL, _PLATEAU = 12, 0.8
# No more than this many strides between two breaks are no spell of running.
_STRAY_STRIDES = 2


class LegStrides(NamedTuple):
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

    @property
    def usual_s(self) -> float:
        """How long the latest kept strides last."""
        latest = (self.end - self.start)[self.kept][-_RECENT:]
        return float(median(latest)) if latest.size else np.nan

    def without(self, faulty: Bools, reason: str) -> "LegStrides":
        return self._replace(left_out=np.where(faulty & self.kept, reason, self.left_out))

    def blaming(self, faults: dict[str, Spans]) -> "LegStrides":
        """The strides, with each loss that one of the `faults` explains named after it."""
        left_out, lost = self.left_out, (self.left_out == GAP) | (self.left_out == NOT_RECORDED)
        for reason, spans in faults.items():
            left_out = np.where(lost & spans.touch(self.start, self.end), reason, left_out)
        return self._replace(left_out=left_out)

    def at(self, chosen: Bools | slice) -> "LegStrides":
        return LegStrides(self.start[chosen], self.end[chosen], self.left_out[chosen])


NO_STRIDES = LegStrides(np.empty(0), np.empty(0), np.empty(0, str))


def strides_between(cuts: Cuts, per_stride: int = 1, frozen: Spans = NO_SPANS) -> LegStrides:
    """Number the stretches between cuts. With two cuts `per_stride`, they are steps.

    `frozen` are those of the gaps in which the signal held still.
    """
    start, end = cuts.times[:-1], cuts.times[1:]
    duration, broken = per_stride * (end - start), cuts.gaps.touch(start, end)
    possible = (duration >= SHORTEST_S) & (duration <= LONGEST_S) & ~broken
    if not possible.any() or not _is_rhythmic(duration[~broken], per_stride):
        return NO_STRIDES
    medians = running_median(duration[possible], _RECENT - 1, 0)
    recent = medians[np.maximum(np.cumsum(possible) - 1, 0)]
    left_out = _why_left_out(duration, broken, recent, float(median(duration[possible])))
    # A coarse signal also holds still while the runner stands, but then they have slowed first.
    for at in np.flatnonzero(broken & frozen.touch(start, end)):
        if has_slowed(LegStrides(start[:at], end[:at], left_out[:at])):
            left_out[at] = STOP
    stopped = np.concatenate([[False], left_out == STOP, [False]])
    off_beat = np.abs(duration / recent - 1) > _OFF_BEAT
    left_out[(stopped[2:] | stopped[:-2]) & off_beat & ~broken] = STOP
    _widen_breaks(duration, left_out)

    # A stop takes one number, as nothing was run.
    hiding = ((left_out == GAP) | (left_out == IMPOSSIBLE)) & (duration < _LONGEST_COUNTED_GAP_S)
    counts = np.where(hiding, np.maximum(np.round(duration / recent), 1), 1).astype(np.intp)
    edges = np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), cuts.times)
    return LegStrides(edges[:-1], edges[1:], np.repeat(left_out, counts))


def _why_left_out(duration: Floats, broken: Bools, recent: Floats, usual: float) -> Texts:
    """`recent` and `usual` are the median stride times just before each, and in the recording."""
    walking = (usual < WALKING_S) & (duration > max(WALKING_S, _WALKING_FROM * usual))
    too_short = duration < np.maximum(_TOO_SHORT * np.minimum(recent, usual), SHORTEST_S)
    too_long = duration > _TOO_LONG * np.maximum(recent, usual)
    walking &= ~too_long | (duration < _WALKING_TO * usual)
    otherwise = np.where(walking, WALKING, np.where(too_short | too_long, IMPOSSIBLE, ""))
    return np.where(broken, GAP, np.where(duration > LONGEST_S, STOP, otherwise))


def _is_rhythmic(duration: Floats, per_stride: int) -> bool:
    change = np.abs(np.log(duration[per_stride:] / duration[:-per_stride]))
    return change.size < _FEWEST_FOR_RHYTHM or bool(median(change) < _RHYTHMIC)


def _widen_breaks(duration: Floats, left_out: Texts) -> None:
    """Give each break the strides in which the runner slows down to it and speeds up from it."""
    firsts, afters = runs_of((left_out == STOP) | (left_out == WALKING))
    if not firsts.size:
        return
    running = np.flatnonzero(left_out == "")
    bounds = np.concatenate([[0], np.searchsorted(running, firsts), [running.size]])
    for i, (first, after) in enumerate(zip(firsts, afters, strict=True)):
        before, later = running[bounds[i] : bounds[i + 1]], running[bounds[i + 1] : bounds[i + 2]]
        steady = running[: bounds[i + 1]][-_STEADY_OF:]
        pace = duration[steady if steady.size >= _RECENT else running[:_STEADY_OF]]
        stray = i > 0 and before.size <= _STRAY_STRIDES
        slowing = before.size if stray else _ramp(duration[before[::-1]], pace)
        left_out[before[::-1][:slowing]] = left_out[first]
        left_out[later[: _ramp(duration[later], pace)]] = left_out[after - 1]


def _ramp(outwards: Floats, steady: Floats) -> int:
    """How many strides, counted outwards from a break, are slower than the `steady` ones."""
    if not outwards.size:
        return 0
    pace = median(steady)
    slower = outwards[:_LONGEST_RAMP] / pace - 1
    if slower[0] <= _RAMP_FOOT[0]:
        return 0
    sd = float(median(np.abs(steady / pace - 1))) / MAD_OF_NORMAL
    if slower[0] <= _RAMP_FOOT[1] * sd:
        return 0
    length = np.argmin(np.append(slower > max(_RAMP_TOP[0], _RAMP_TOP[1] * sd), False))
    if length >= _LONG_ENOUGH_TO_TELL:
        foot, _, top = map(np.median, np.array_split(slower[:length], 3))
        if top > _PLATEAU * foot:
            return 0
    return min(int(_RAMP_STRETCH * length), outwards.size)


def slowing(strides: LegStrides) -> Bools:
    """The last kept strides, if they are slow enough to belong to a stop that may follow."""
    kept = np.flatnonzero(strides.kept)[-_STEADY_OF:]
    duration = (strides.end - strides.start)[kept]
    marked = np.zeros(strides.start.size, bool)
    # One slow stride is too common to mean anything.
    if (length := _ramp(duration[::-1], duration)) and _ramp(duration[-2::-1], duration):
        marked[kept[::-1][:length]] = True
    return marked


def has_slowed(strides: LegStrides) -> bool:
    """Whether the strides end in a walk or a slowing, as before a halt."""
    walked = (strides.left_out[-2 - _STRAY_STRIDES :] == WALKING).sum() > 1
    return bool(walked or slowing(strides).any())


def contact_of(start: Floats, end: Floats, contacts: Spans, gaps: Spans) -> Ints:
    """The index of each stride's own whole contact, or -1.

    A contact may begin up to a quarter of a stride before a cut that was made from another signal.
    """
    whole = np.flatnonzero((contacts.end > contacts.start) & ~gaps.touch(*contacts))
    if not whole.size:
        return np.full(start.shape, -1)
    early = (end - start) / 4
    found = whole.take(np.searchsorted(contacts.start[whole], start - early), mode="clip")
    strike, off = contacts.start[found], contacts.end[found]
    own = (strike >= start - early) & (strike < end - early) & (off - strike < end - start)
    return np.where(own, found, -1)
