"""Numbers the strides of a stream: `pair_by_time` for rows that can only be added at the end."""

from bisect import bisect_left

import numpy as np

from martiviz.strides.pairing import PARTNERS_WITHIN, strides_run, usual_share
from martiviz.strides.signal.sampling import Floats

# More than fit into the longest gap whose strides are counted.
_KEPT_ROWS = 4000
# So many strides show how far one leg follows the other; until then it is taken as a half.
_FEWEST_FOR_SHARE, _SHARE_OF = 3, 30


def following_share(lead: Floats, starts: Floats, otherwise: float) -> float:
    """By what share of a stride the latest `starts` follow those of the leading leg."""
    if lead.size < _FEWEST_FOR_SHARE:
        return otherwise
    lead = lead[-_SHARE_OF:]
    inside = starts[(starts >= lead[0]) & (starts <= lead[-1])]
    return usual_share(strides_run(lead, inside)) if inside.size >= _FEWEST_FOR_SHARE else otherwise


class Rows:
    """The times at which the run's rows begin, on the leading leg."""

    def __init__(self, first_number: int) -> None:
        self._first = first_number
        self._times: list[float] = []

    def number(self, time: float, usual_s: float, may_add: bool) -> int | None:
        """The row that begins at about `time`, which may be added if it lies beyond the last.

        None if the time falls between rows that have been numbered already.
        """
        after = bisect_left(self._times, time)
        near = range(max(after - 1, 0), min(after + 1, len(self._times)))
        if near:
            nearest = near[int(np.argmin([abs(self._times[at] - time) for at in near]))]
            if abs(self._times[nearest] - time) <= PARTNERS_WITHIN * usual_s:
                return self._first + nearest
        return self.add(time) if may_add and after == len(self._times) else None

    def add(self, time: float) -> int:
        """A new last row."""
        self._times.append(max([time, *self._times[-1:]]))
        if len(self._times) > 2 * _KEPT_ROWS:
            del self._times[:_KEPT_ROWS]
            self._first += _KEPT_ROWS
        return self._first + len(self._times) - 1

    @property
    def last(self) -> int:
        return self._first + len(self._times) - 1
