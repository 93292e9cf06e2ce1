"""The samples of a stream's last half minute."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.signal.recording import Recording, finite

# The longest ramp is held back until its stop shows, and its strides are then still measured.
_KEPT_S = 35.0
# That time at 10 kHz. The limit keeps a clock in the wrong unit from filling the memory.
_MOST_SAMPLES = 350_000
_FIRST_ROOM = 1024


class Samples(NamedTuple):
    """Samples that will not change: a row of times, and a row for each series of the `form`."""

    rows: Floats
    form: Recording
    n_samples: int
    """How many samples the stream has had in all."""

    def since(self, moment: float) -> Recording:
        # One older sample is included, so that a silence shows as a gap.
        first = max(int(np.searchsorted(self.rows[0], moment)) - 1, 0)
        rows = iter(finite(self.rows[:, first:]))
        time = next(rows)
        signals = [each.holding([next(rows) for _ in each.series]) for each in self.form.signals]
        return replace(self.form, time=time, signals=signals)


class SampleBuffer:
    """Samples are only ever added, so a `Samples` stays valid without a copy."""

    def __init__(self, form: Recording) -> None:
        self._form = form
        self.width = 1 + sum(len(each.series) for each in form.signals)
        self._rows = np.empty((self.width, _FIRST_ROOM))
        self._size = self._count = 0

    @property
    def past(self) -> Samples:
        return Samples(self._rows[:, : self._size], self._form, self._count)

    def room(self, n_samples: int) -> Floats:
        """The place into which the next samples are to be written."""
        if self._size + n_samples > self._rows.shape[1]:
            kept = self.past.rows[:, -_MOST_SAMPLES:]
            if kept.size:
                kept = kept[:, max(np.searchsorted(kept[0], kept[0, -1] - _KEPT_S) - 1, 0) :]
            self._size = kept.shape[1]
            self._rows = np.empty((len(kept), max(2 * self._size + n_samples, _FIRST_ROOM)))
            self._rows[:, : self._size] = kept
        self._size += n_samples
        self._count += n_samples
        return self._rows[:, self._size - n_samples : self._size]
