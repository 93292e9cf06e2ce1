"""What an alarm is about: when the change began, how large it is, and where in the stride."""

from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.changepoint import onset

_AT_ONCE = 2**16  # values, which bounds the memory
_ROUGH = 300  # points to which a long run's scores are averaged, for a first guess at the onset
_NEARBY = 120  # strides either side of that guess in which it is refined
# A change is measured on the strides from its onset to its alarm: at most the last so many, and at
# least so many, if need be from after the alarm.
_MOST, _LEAST = 100, 50
_LOOK_AHEAD = 4 * _LEAST  # strides after the alarm, enough for those even if most are missing
_TAIL = 10  # one value in this many, at either end, may be an outlier
_REGION = 0.7  # the part of the stride where the change is at least this share of its peak
_CLEAR = 3.5  # standard errors; the peak is picked from many points
_CLEAR_SPREAD = 1.15  # a ratio of standard deviations: two standard errors at 200 strides a side


class Moments(NamedTuple):
    """Some whole strides, summed up at each point of the phase."""

    mean: Floats
    variance: Floats
    n: int

    @classmethod
    def of(cls, values: np.ndarray) -> "Moments":
        """From strides over stride and phase, of which the missing ones are left out."""
        values = np.array(values, float)
        total = values.sum(axis=0)
        if not np.isfinite(total).all():
            values = whole(values)
            total = values.sum(axis=0)
        n = max(len(values), 1)
        values -= total / n
        return cls(total / n, np.einsum("sp,sp->p", values, values) / n, len(values))


def each_channel(values: np.ndarray) -> Moments:
    """`Moments.of` all channels at once, over phase and channels.

    It is of use only if `n` shows that no stride was missing, since one channel's missing stride
    is left out of the others too.

    Where channels lie side by side in memory, that is several times as fast as one by one.
    """
    n_parts = min(values.size // _AT_ONCE + 1, values.shape[1])
    parts = [Moments.of(part.reshape(len(part), -1)) for part in np.array_split(values, n_parts, 1)]
    means, variances, counts = zip(*parts, strict=True)
    mean, variance = (np.concatenate(each).reshape(values.shape[1:]) for each in (means, variances))
    return Moments(mean, variance, min(counts))


class Contrast(NamedTuple):
    """How some later strides differ from the rested ones."""

    shift: Floats
    """Of the mean, at each point of the phase, in the data's units."""
    size: float
    """The largest shift, with its sign."""
    first_point: int
    last_point: int
    """The first and the last point of the phase at which the shift is near its largest."""
    spread: float
    """Stride-to-stride standard deviation after the change, over that before."""
    standard_errors: float
    """Of the largest shift from 0."""

    @property
    def is_clear(self) -> bool:
        return self.standard_errors > _CLEAR

    @property
    def variability(self) -> str:
        """Whether the stride-to-stride spread "rises", "falls" or is "steady"."""
        if self.spread > _CLEAR_SPREAD:
            return "rises"
        return "falls" if self.spread < 1 / _CLEAR_SPREAD else "steady"


def whole(values: np.ndarray) -> Floats:
    """Those strides that are not missing."""
    return np.asarray(values[np.isfinite(values).all(axis=1)], float)


def measure(before: Moments, after: Moments) -> Contrast:
    shift = after.mean - before.mean
    peak = int(np.abs(shift).argmax())
    outside = np.flatnonzero(shift * np.sign(shift[peak]) < _REGION * abs(shift[peak]))
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(before.variance[peak] / before.n + after.variance[peak] / after.n)
        return Contrast(
            shift,
            float(shift[peak]),
            int(outside[outside < peak].max(initial=-1)) + 1,
            int(outside[outside > peak].min(initial=len(shift))) - 1,
            float(np.sqrt(after.variance.sum() / before.variance.sum())),
            float(abs(shift[peak]) / error),
        )


def explain(
    members: list[np.ndarray], rested: list[Moments], scores: Floats, first: int, alarm: int
) -> tuple[int, int, Contrast]:
    """The onset's index, which member changed most clearly, and how.

    `members` are the strides of each channel pooled into this one, over stride and phase, and
    `rested` their training strides. `first` indexes the first monitored stride.
    """
    scored = np.flatnonzero(~np.isnan(scores[: alarm + _LOOK_AHEAD]))
    earliest, end = np.searchsorted(scored, [first, alarm + 1]).tolist()
    guess = _rough_onset(scores[scored[:end]], earliest)

    def measured(start: int) -> slice:
        last = max(end, min(start + _LEAST, len(scored)))
        return slice(scored[max(start, last - _MOST)], scored[last - 1] + 1)

    def change_in(member: int, start: int) -> Contrast:
        return measure(rested[member], Moments.of(members[member][measured(start)]))

    changes = {member: change_in(member, guess) for member in range(len(members))}
    member = max(changes, key=lambda each: np.fmax(changes[each].standard_errors, -1))
    change = changes[member]

    # A distance ignores the direction of a change, so it blurs the onset. The strides'
    # component along that direction is sharper, unless only their spread has changed.
    low = max(guess - _NEARBY, 0)
    nearby: Ints = scored[low : min(guess + _NEARBY, max(end, guess + _LEAST))]
    series = scores[nearby]
    if change.is_clear:
        along = np.einsum("sp,p->s", members[member][nearby[0] : nearby[-1] + 1], change.shift)
        along = along[nearby - nearby[0]]
        series = along if np.isfinite(along).all() else series
    start = min(low + onset(_tamed(series), earliest - low), end - 1) if len(series) > 1 else guess
    if measured(start) != measured(guess):
        change = change_in(member, start)
    return int(scored[start]), member, change


def _rough_onset(scores: Floats, earliest: int) -> int:
    """The onset to within a block of strides, from the mean scores of such blocks."""
    size = max(min(len(scores) // _ROUGH, _NEARBY // 4), 1)
    spare = len(scores) % size
    means = _tamed(scores)[spare:].reshape(-1, size).mean(axis=1)
    if len(means) < 2:
        return 0
    from_block = min(max(earliest - spare, 0) // size, len(means) - 1)
    return max(spare + size * onset(means, from_block), earliest)


def _tamed(x: Floats) -> Floats:
    """With outliers pulled in, so that one wild stride cannot pass for the onset."""
    sample = np.sort(x[:: max(len(x) // _ROUGH, 1)])
    low, high = sample[len(sample) // _TAIL], sample[-1 - len(sample) // _TAIL]
    room = (high - low) / 2 or np.inf
    return np.minimum(np.maximum(x, low - room), high + room)
