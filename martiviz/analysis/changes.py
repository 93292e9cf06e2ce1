"""What an alarm is about: when the change began, how large it is, and where in the stride."""

from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.changepoint import onset
from martiviz.stats.ranks import normalised

_NEARBY = 150  # strides either side of the scores' onset in which the curves refine it
_LEAST, _MOST = 50, 100  # strides, up to the alarm, that measure the change
_REGION = 0.7  # the part of the stride where the change is at least this share of its peak
_CLEAR = 3.5  # standard errors; the peak is picked from many points


class Change(NamedTuple):
    size: float
    """The largest shift of the mean, with its sign, in the data's units."""
    first_point: int
    last_point: int
    spread: float
    """Stride-to-stride standard deviation after the change, over that before."""
    standard_errors: float

    @property
    def is_clear(self) -> bool:
        return self.standard_errors > _CLEAR


def measure(before: Floats, after: Floats) -> Change:
    """Compare two sets of whole strides, each over stride and phase."""
    shift = after.mean(axis=0) - before.mean(axis=0)
    variance_before, variance_after = before.var(axis=0), after.var(axis=0)
    peak = int(np.abs(shift).argmax())
    outside = np.flatnonzero(shift * np.sign(shift[peak]) < _REGION * abs(shift[peak]))
    error = np.sqrt(variance_before[peak] / len(before) + variance_after[peak] / len(after))
    with np.errstate(divide="ignore", invalid="ignore"):
        return Change(
            float(shift[peak]),
            int(outside[outside < peak].max(initial=-1)) + 1,
            int(outside[outside > peak].min(initial=len(shift))) - 1,
            float(np.sqrt(variance_after.sum() / variance_before.sum())),
            float(abs(shift[peak]) / error),
        )


def whole(values: np.ndarray, rows: Ints | slice) -> Floats:
    """Those of the given strides that are not missing."""
    picked = np.asarray(values[rows], float)
    present = np.isfinite(picked.sum(axis=1))
    return picked if present.all() else picked[present]


def explain(
    members: list[np.ndarray], rested: list[Floats], scores: Floats, first: int, alarm: int
) -> tuple[int, int, Change]:
    """The onset's index, which member changed most clearly, and how.

    `members` are the strides of each channel pooled into this one, over stride and phase, and
    `rested` their training strides. `first` indexes the first monitored stride.
    """
    scored = np.flatnonzero(~np.isnan(scores))
    earliest, end = np.searchsorted(scored, [first, alarm + 1])
    evidence = normalised(scores[scored[:end]])
    start = onset(evidence, earliest) if end > 1 else 0

    def change_from(start: int, member: int) -> tuple[Change, Floats]:
        last = max(end, min(start + _LEAST, len(scored)))
        after = whole(members[member], scored[max(start, last - _MOST) : last])
        return measure(rested[member], after), after

    changes = {
        member: change_from(start, member)
        for member in range(len(members))
        if len(rested[member]) and len(whole(members[member], slice(alarm, alarm + 1)))
    }
    member = max(changes, key=lambda member: changes[member][0].standard_errors)
    change, after = changes[member]

    # A distance ignores the direction of a change, so it blurs the onset. The strides'
    # component along that direction is sharper, unless only their spread has changed.
    low, high = max(start - _NEARBY, 0), min(start + _NEARBY, max(end, start + _LEAST), len(scored))
    direction = after.mean(axis=0) - rested[member].mean(axis=0)
    along = members[member][scored[low:high]] @ direction
    if change.is_clear and high - low > 2 and np.isfinite(along).all():
        refined = min(low + onset(normalised(along), earliest - low), end - 1)
        if refined != start:
            start, change = refined, change_from(refined, member)[0]
    return int(scored[start]), member, change
