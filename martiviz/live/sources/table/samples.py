"""A growing table whose rows hold samples: one row each, or several in a long table."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.table import Table
from martiviz.io.tables.assembly import stack
from martiviz.io.tables.clock import lost_in_wraps, typical_step
from martiviz.io.tables.plan import DORMANT, Plan, keys_of
from martiviz.io.tables.signals import build_signals, counter_wraps, is_coarse, sample_times
from martiviz.io.units import SECONDS
from martiviz.live.sources.base import RESTARTS
from martiviz.live.sources.cutting import Cutting
from martiviz.live.sources.table.rows import MALFORMED, Parsed, TableRows, plan_of
from martiviz.strides.cutting import cut_strides

OUT_OF_ORDER = "repeated or reordered lines"

# A step of the clock beyond this is a pause, a restart or a damaged line.
_LEAP_S = 1.0
_LONGEST_PAUSE_S = 86_400
# A sensor that wakes late is taken up once it has given this share of the recent samples.
_AWAKE_SHARE = 0.9


class Sample(NamedTuple):
    time: float
    rows: list[Parsed]


def signals_of(table: Table, plan: Plan) -> xr.Dataset:
    """The signals in the rows that a plan was made from."""
    return build_signals(table, sample_times(table, plan.clock_in(table), plan.options))


def mostly_strides(signals: xr.Dataset) -> bool:
    """Units and signs cannot be told from a runner who stands still."""
    try:
        run = cut_strides(signals)
    except InputError:
        return False
    durations = run[f"{run.attrs['stride_word']}_time"].sum("stride")
    return float(durations.max()) > float(signals["time"][-1] - signals["time"][0]) / 2


class SampleRows(TableRows):
    """Times the samples, keeps those that come in order, and cuts them.

    `written_times` are those of the first rows, and `window` is how many rows show a few strides.
    """

    def __init__(self, *args: Any, written_times: np.ndarray, window: int) -> None:
        super().__init__(*args)
        plan, options = self._plan, self._plan.options
        self._rate_hz = options.rate_hz or plan.blank.rate_hz or math.nan
        self._clock = None if options.rate_hz and not plan.is_long else plan.clock
        self._frame, self._borg = map(plan.position_of, ("frame", "borg"))
        coarse = self._clock is not None and not plan.is_long and is_coarse(written_times)
        self._is_coarse, self._tick = coarse, typical_step(written_times)
        self._recent: deque[Parsed] = deque(maxlen=window)
        self._n_rows, self._top_frame = 0, 0.0
        self._carried = 0.0  # added to the written clock or frame, for each wrap of its counter
        self._origin = self._latest = self._last_written = math.nan
        self._rating = self._new_rating = math.nan
        self._same_time: Sample | None = None
        self._leap: Sample | None = None
        self._ready: list[Sample] = []
        self._cutting: Cutting | None = None
        self._first_number = 1
        self._strides: list[xr.Dataset] = []

    def take(self, lines: Sequence[str]) -> list[xr.Dataset]:
        for row in self._parsed(lines):
            self._n_rows += 1
            if row and math.isnan(time := self._time_of(row)):
                self._faults[MALFORMED] += 1
            elif row:
                self._recent.append(row)
                self._gather(Sample(time, [row]))
            # Reviews fall on fixed rows, so a file gives the same strides however it arrives.
            if self._n_rows % (self._recent.maxlen or 1) == 0:
                self._review()
        self._cut()
        return self._finished_strides()

    def finish(self) -> list[xr.Dataset]:
        self._gather(Sample(math.inf, []))
        self._end_cutting()
        return self._finished_strides()

    def _time_of(self, row: Parsed) -> float:
        column = self._frame if self._clock is None else self._clock
        if column is None:
            return (self._n_rows - 1) / self._rate_hz
        written = row.numbers[column]
        step = written - self._last_written
        if self._clock is not None:
            if step < 0:
                unit = SECONDS.get(self._plan.blank.columns[column].meaning.units, 1)
                self._carried += unit * lost_in_wraps(np.array([step / unit]), self._tick / unit)[0]
        elif math.isnan(self._last_written):
            self._carried = -written
        elif step < 0:
            self._carried += float(counter_wraps(step, self._top_frame))
        if math.isfinite(written):
            self._last_written, self._top_frame = written, max(self._top_frame, written)
        return (written + self._carried) / (self._rate_hz if self._clock is None else 1)

    def _gather(self, new: Sample) -> None:
        """Rows with one time are a long table's sample, or several under a coarse clock."""
        if not (self._plan.is_long or self._is_coarse):
            self._order(new)
            return
        held = self._same_time
        if held and held.time == new.time:
            held.rows.extend(new.rows)
            return
        self._same_time = new
        if held and self._plan.is_long:
            distinct = list({row.labels: row for row in held.rows}.values())
            self._faults.update([OUT_OF_ORDER] * (len(held.rows) - len(distinct)))
            self._order(Sample(held.time, distinct))
        elif held:
            room = min(abs(new.time - held.time), self._tick)
            for i, row in enumerate(held.rows):
                self._order(Sample(held.time + room * i / len(held.rows), [row]))

    def _order(self, sample: Sample) -> None:
        if not sample.rows:
            return
        step = sample.time - self._latest
        if math.isnan(step):
            self._origin = self._origin_for(sample.time)
        elif abs(step) > _LEAP_S:
            self._after_leap(sample)
            return
        elif step <= 0:
            self._faults[OUT_OF_ORDER] += 1
            return
        self._drop_leap()
        self._accept(sample)

    def _after_leap(self, sample: Sample) -> None:
        """One wild time is a damaged line. The clock has leapt only if the next row agrees."""
        if not self._leap or not 0 < sample.time - self._leap.time <= _LEAP_S:
            self._drop_leap()
            self._leap = sample
            return
        first, self._leap = self._leap, None
        if not 0 < first.time - self._latest < _LONGEST_PAUSE_S:
            self._faults[RESTARTS] += 1
            self._end_cutting()
            self._origin, self._n_streams, self._first_number = first.time, self._n_streams + 1, 1
        self._accept(first)
        self._accept(sample)

    def _drop_leap(self) -> None:
        if self._leap:
            self._faults[MALFORMED] += 1
            self._leap = None

    def _accept(self, sample: Sample) -> None:
        self._latest = sample.time
        self._ready.append(sample._replace(time=sample.time - self._origin))
        rating = math.nan if self._borg is None else sample.rows[0].numbers[self._borg]
        if math.isfinite(rating) and rating != self._rating:
            self._cut()
            self._new_rating = rating
        self._rating = rating

    def _cut(self) -> None:
        ready, self._ready = self._ready, []
        try:
            self._feed(ready)
        except InputError:  # such as a long table's row with a side that is none
            for sample in ready:
                try:
                    self._feed([sample])
                except InputError:
                    self._faults[MALFORMED] += 1

    def _feed(self, samples: list[Sample]) -> None:
        if not samples:
            return
        rows = [row for sample in samples for row in sample.rows]
        places = np.repeat(np.arange(len(samples)), [len(sample.rows) for sample in samples])
        table = self._table(rows, {self._plan.clock: places})
        variables, labels = stack([(c.meaning, c.values) for c in table.channels()], "time")
        if self._cutting is None:
            example, attrs = xr.Dataset(variables, labels), self._stream_attrs()
            self._cutting = Cutting(example, attrs, self._notes, self._first_number)
        values = {name: array for name, (_, array, _) in variables.items()}
        self._keep(self._cutting.feed([sample.time for sample in samples], values))

    def _end_cutting(self) -> None:
        self._cut()
        if self._cutting:
            self._keep(self._cutting.close())
            self._first_number, self._cutting = self._cutting.next_number, None

    def _keep(self, strides: list[xr.Dataset]) -> None:
        if strides and math.isfinite(self._new_rating):
            strides[0], self._new_rating = strides[0].assign(borg=self._new_rating), math.nan
        self._strides += strides

    def _finished_strides(self) -> list[xr.Dataset]:
        strides, self._strides = self._strides, []
        return strides

    def _review(self) -> None:
        """Take up the signals that have come to life, once the recent rows show them at work."""
        before = self._plan
        if not (before.is_long or set(before.set_aside.values()) & set(DORMANT)):
            return
        rows = [row.cells for row in self._recent]
        with contextlib.suppress(InputError), naming(before.options.file_name):
            table, later = plan_of(self._dialect, rows, before.options)
            new = later.channels.keys() - before.channels
            columns = [column for key, column in keys_of(table).items() if key in new]
            awake = [np.isfinite(column.values).mean() > _AWAKE_SHARE for column in columns]
            if awake and all(awake) and mostly_strides(signals_of(table, later)):
                self._end_cutting()
                self._follow(self._widened(table, later))
