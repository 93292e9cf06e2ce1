"""A growing table whose rows hold strides: one row each, or several in a long table."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.names import CHANNEL_ROLES
from martiviz.io.table import Table
from martiviz.io.tables.placeholders import FIRST_ROWS, is_measured
from martiviz.io.tables.plan import DORMANT, Plan
from martiviz.io.tables.strides import build_run, run_arrays
from martiviz.live.sources.base import REPEATED_STRIDES, RESTARTS
from martiviz.live.sources.table.rows import MALFORMED, Parsed, TableRows, plan_of
from martiviz.live.store.numbering import LONGEST_GAP
from martiviz.strides.quality import RowMender

# A row may come this many strides late. A number that goes back further has started again.
_LATE_STRIDES = 3
# Columns that have not yet moved like movement are looked at again this often, at the least.
_REVIEW_EVERY = 50
_REVIEWED_STRIDES = 100
_SORTED_BY_CHANNEL = (
    "Some channels' rows come long after the others', and are left out. Write the rows stride by "
    "stride, or replay the finished file."
)

Slot = tuple[tuple[str, ...], float | None]  # a row's labels and its point of the curve


class StrideRows(TableRows):
    """Gives a stride once every channel has gone on to a later one; a single row, at once."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._stride, self._phase = map(self._plan.position_of, ("stride", "phase"))
        self._waiting: dict[int, dict[Slot, Parsed]] = {}
        self._latest: dict[tuple[str, ...], tuple[int, Parsed]] = {}
        """For each channel's labels, its latest stride and row."""
        self._offset: int | None = None  # from the written numbers to the run's
        self._given = self._n_given = 0
        self._origin = self._time = math.nan
        self._recent: deque[list[Parsed]] = deque(maxlen=_REVIEWED_STRIDES)
        self._review_at = 2 * FIRST_ROWS
        self._woken: set[str] = set()
        self._mender = RowMender()
        self._example = xr.Dataset()
        self._example_of: Plan | None = None

    def take(self, lines: Sequence[str]) -> list[xr.Dataset]:
        strides = []
        for row in filter(None, self._parsed(lines)):
            number = self._number(row)
            slot = row.labels, self._point(row)
            if number <= self._given or slot in self._waiting.get(number, ()):
                self._faults[REPEATED_STRIDES] += 1
                continue
            self._waiting.setdefault(number, {})[slot] = row
            self._latest[row.labels] = number, row
            reached = [n for n, _ in self._latest.values() if n >= number - _LATE_STRIDES]
            strides += self._give(min(reached) - 1 if self._plan.is_long else number)
        return strides

    def finish(self) -> list[xr.Dataset]:
        return self._give(max(self._waiting, default=0))

    def _point(self, row: Parsed) -> float | None:
        point = math.nan if self._phase is None else row.numbers[self._phase]
        return None if math.isnan(point) else point

    def _number(self, row: Parsed) -> int:
        """The row's stride, as `read` numbers it. A count that starts again is carried on."""
        latest, before = self._latest.get(row.labels, (self._given, None))
        written = math.nan if self._stride is None else row.numbers[self._stride]
        if math.isnan(written):
            if before is None:
                return latest + 1
            point, last_point = self._point(row), self._point(before)
            same_curve = point is not None and last_point is not None and point >= last_point
            again = row.cells == before.cells and self._plan.clock is not None
            return latest if same_curve or again else latest + 1
        if self._offset is None:
            self._offset = 0 if 1 <= written <= LONGEST_GAP else 1 - round(written)
        number, newest = round(written) + self._offset, max([self._given, *self._waiting])
        is_behind = before is None or latest < newest - _LATE_STRIDES
        if is_behind and number < newest - _LATE_STRIDES:
            self._notes[_SORTED_BY_CHANNEL] = None
        elif not -_LATE_STRIDES <= number - newest <= LONGEST_GAP:
            self._faults[RESTARTS] += 1
            self._offset, number = newest + 1 - round(written), newest + 1
        return number

    def _give(self, last: int) -> list[xr.Dataset]:
        strides = []
        for number in sorted(number for number in self._waiting if number <= last):
            rows = list(self._waiting.pop(number).values())
            try:
                stride = self._dataset(rows, number)
            except InputError:
                self._faults[MALFORMED] += len(rows)
                continue
            if number > 1 and not self._n_given:
                # The strides before the table's first are missing, and keep their numbers.
                blank = stride.drop_vars(["left_out", "time"], errors="ignore") * np.nan
                strides.append(blank.assign_coords(stride=1).assign_attrs(stride.attrs))
            self._given, self._n_given = number, self._n_given + 1
            strides.append(self._mender.mend(stride))
            self._notes.update(dict.fromkeys(self._mender.notes))
        return strides

    def _dataset(self, rows: list[Parsed], number: int) -> xr.Dataset:
        clock = self._plan.clock
        replaced = {self._stride: 1, clock: self._times(rows) if clock is not None else 0}
        table = self._table(rows, replaced)
        self._recent.append(rows)
        if self._needs_review(table, rows) and self._review():
            table = self._table(rows, replaced)
        stride = self._only_stride(table)
        stride.variables["stride"].data = np.array(number)
        stride.attrs.update(self._stream_attrs(), stride_word=table.stride_word)
        return stride

    def _only_stride(self, table: Table) -> xr.Dataset:
        """Strides under one plan are alike, and filling a copy is quicker than building one."""
        clock = self._plan.clock_in(table)
        if table.left_out or table.start_times:  # these give some strides more variables
            return build_run(table, clock).isel(stride=0)
        if self._example_of is not self._plan:
            self._example, self._example_of = build_run(table, clock).isel(stride=0), self._plan
        variables, coords = run_arrays(table, clock)
        if clock:
            variables["time"] = coords["time"]
        stride = self._example.copy()
        for name, (_, values, _) in variables.items():
            stride.variables[name].data = values[0, ...]
        return stride

    def _times(self, rows: list[Parsed]) -> np.ndarray:
        times = np.array([row.numbers[self._plan.clock or 0] for row in rows])
        first = float(np.fmin.reduce(times))
        if math.isnan(self._origin):
            self._origin = self._origin_for(first)
        self._n_streams += first < self._time
        self._time = first if math.isfinite(first) else self._time
        return times - self._origin

    def _needs_review(self, table: Table, rows: list[Parsed]) -> bool:
        """Whether an empty column has come to life, or it is time to look at the doubtful ones."""
        dormant = [c for c in table.columns if c.unused in DORMANT]
        awake = {
            column.name
            for column in dormant
            if column.meaning.role in CHANNEL_ROLES and is_measured(column.values).any()
        } | {
            column.name
            for j, column in enumerate(self._plan.blank.columns)
            if column.unused in DORMANT
            and self._plan.is_long
            and is_measured(np.array([row.numbers[j] for row in rows])).any()
        }
        is_news, self._woken = bool(awake - self._woken), self._woken | awake
        is_due = self._n_given + 1 >= self._review_at
        if is_due:
            self._review_at += min(self._review_at, _REVIEW_EVERY)
        doubtful = awake or any(meaning.provisional for meaning in self._plan.channels.values())
        return is_news or (is_due and bool(doubtful))

    def _review(self) -> bool:
        """Take up what the recent rows show, and say whether that is anything."""
        rows, before = [row.cells for rows in self._recent for row in rows], self._plan
        with contextlib.suppress(InputError), naming(before.options.file_name):
            self._follow(self._widened(*plan_of(self._dialect, rows, before.options)))
        return self._plan.channels != before.channels
