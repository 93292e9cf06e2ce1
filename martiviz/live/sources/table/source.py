"""Strides from a CSV file that another program is still writing."""

import os
import time
import zlib
from pathlib import Path
from typing import Unpack

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.names import SIGNAL_ROLES, understand
from martiviz.io.options import resolve, takes_overrides
from martiviz.io.table import Table
from martiviz.io.tables.placeholders import FIRST_ROWS
from martiviz.io.tables.plan import Plan
from martiviz.keyword_types import Overrides
from martiviz.live.sources.base import Source
from martiviz.live.sources.table.dialect import Dialect
from martiviz.live.sources.table.rows import MALFORMED, TableRows, plan_of
from martiviz.live.sources.table.samples import SampleRows, mostly_strides, signals_of
from martiviz.live.sources.table.strides import StrideRows
from martiviz.live.sources.table.tail import Tail

REPLACED = "replaced files"
UNREADABLE = "failed reads"

# Guesses about samples are made from this much of the latest running.
_WINDOW_S = 8.0
_MOST_TITLE_LINES = 100
# While nothing can be made of a file, older lines are dropped, but for those with its header.
_MOST_KEPT_LINES, _KEPT_AT_TOP = 200_000, 1000


class CsvSource(Source):
    """Follows a text table of samples or of strides, wide or long, while it is being written.

    Samples may be joint angles, forces, contact flags, gyroscopes or accelerometers.

    Parameters
    ----------
    path
        The file, which need not exist yet.
    **overrides
        As for `read`, which understands the columns in the same way.

    Examples
    --------
    >>> from pathlib import Path
    >>> from martiviz.live import CsvSource
    >>> source = CsvSource("pod.csv")
    >>> rows = [f"{i},{240 + i % 3}\\n" for i in range(1, 21)]
    >>> _ = Path("pod.csv").write_text("stride,contact time (ms)\\n" + "".join(rows))
    >>> [float(stride.contact_time) for stride in source.poll()][:2]
    [0.241, 0.242]
    """

    repeatable = True

    @takes_overrides
    def __init__(self, path: str | os.PathLike[str], **overrides: Unpack[Overrides]) -> None:
        self._path = Path(path)
        if self._path.is_dir():
            raise InputError(
                f"{self._path.name}: it is a folder. Give the file that is being written."
            )
        (self._options,) = resolve(overrides, [self._path])
        self._tail = Tail(self._path, self._options.encoding)
        self.name = self._path.stem
        self._readable = True
        self._notes: dict[str, None] = {}
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._rows: TableRows | None = None
        self._lines: list[str] = []
        # Attempts fall on fixed line counts, so a file gives the same strides however it arrives.
        self._attempt_at, self._step, self._window = FIRST_ROWS, 1, _MOST_KEPT_LINES
        self._waiting = f"{self._path.name}: waiting for its first rows."

    def poll(self) -> list[xr.Dataset]:
        unfinished = self._tail.unfinished
        try:
            lines, replaced = self._tail.read()
        except OSError as error:
            self._note_failure(error)
            return []
        self._readable = True
        if replaced:
            self.faults.update([REPLACED, *[MALFORMED] * bool(unfinished)])
            strides = self.close()
            self._start_afresh()
            return strides
        if lines:
            self.heard = time.monotonic()
        if self._rows is None:
            lines = self._learn(lines)
        self.problem = self._waiting if self._rows is None else ""
        return self._noted(self._rows.take(lines)) if self._rows and lines else []

    def close(self) -> list[xr.Dataset]:
        return self._noted(self._rows.finish()) if self._rows else []

    def _noted(self, strides: list[xr.Dataset]) -> list[xr.Dataset]:
        self.notes = list(self._notes)
        return strides

    def _note_failure(self, error: OSError) -> None:
        if isinstance(error, FileNotFoundError):
            self.problem = f"{self._path.name}: there is no such file yet."
            return
        self.problem = f"{self._path.name}: it cannot be read ({error.strerror})."
        if self._readable:
            self.faults[UNREADABLE] += 1
        self._readable = False

    def _learn(self, lines: list[str]) -> list[str]:
        """Keep lines until they show what the columns hold, and then give back the data."""
        self._lines += lines
        while self._attempt_at <= len(self._lines):
            head = self._lines[: self._attempt_at]
            self._step = 1 if len(head) < _MOST_TITLE_LINES else len(head) // 4
            try:
                with naming(self._path.name):
                    dialect = Dialect.of(head, self._options)
                    self._rows = self._understood(dialect, head)
            except InputError as error:
                self._waiting = str(error)
                self._attempt_at += self._step
            else:
                lines, self._lines = self._lines[dialect.header.first_row :], []
                return lines
        if len(self._lines) > _MOST_KEPT_LINES:
            del self._lines[_KEPT_AT_TOP : _KEPT_AT_TOP + _MOST_KEPT_LINES // 2]
            self._attempt_at -= _MOST_KEPT_LINES // 2
        return []

    def _understood(self, dialect: Dialect, lines: list[str]) -> TableRows:
        latest = lines[dialect.header.first_row :][-self._window :]
        rows = list(filter(None, map(dialect.split, latest)))
        if len(rows) < FIRST_ROWS:
            raise InputError(f"waiting for its first {FIRST_ROWS} rows.")
        self._step = max(len(rows) // 4, 1)
        table, plan = plan_of(dialect, rows, self._options)
        checksum = zlib.crc32("\n".join(lines).encode())
        attrs = {"stream": f"{checksum:08x}", "simulated": int(table.simulated)}
        shared = dialect, plan, attrs, self.faults, self._notes
        if plan.sampled:
            clock, rows_per_sample = plan.clock_in(table), len(rows) / table.n_rows
            written_times = clock.values if clock else np.empty(0)
            signals = signals_of(table, plan)
            n_samples = max(_WINDOW_S * signals.attrs["rate_hz"], FIRST_ROWS)
            self._window = round(n_samples * (rows_per_sample if plan.is_long else 1))
            self._step = self._window // 4
            if not mostly_strides(signals):
                raise InputError("waiting for the runner's first strides.")
            follower: TableRows = SampleRows(
                *shared, written_times=written_times, window=self._window
            )
        else:
            self._window = _MOST_KEPT_LINES
            _check_strides(table, plan, dialect)
            follower = StrideRows(*shared)
        self._notes.update(dict.fromkeys(table.notes))
        return follower


def _check_strides(table: Table, plan: Plan, dialect: Dialect) -> None:
    """Raises InputError unless the first rows are enough to follow the table as strides."""
    stride = table.first("stride")
    numbers = range(table.n_rows) if stride is None else stride.values
    n_strides = len(set(numbers if stride is None or stride.text is None else stride.text))
    # The last stride of a long table may not be whole yet.
    if n_strides < FIRST_ROWS + plan.is_long:
        raise InputError(f"waiting for its first {FIRST_ROWS} strides.")
    if all(meaning.is_beside for meaning in plan.channels.values()):
        raise InputError("waiting for a column of movement that varies.")
    # A few rows cannot show that columns such as "left knee" swing to and fro.
    is_placed = plan.blank.having("time", "stride", "scalar") or plan.blank.phase is not None
    has_signals = any(understand(name).role in SIGNAL_ROLES for name in dialect.header.names)
    if has_signals and not (is_placed or plan.options.shape):
        raise InputError(
            'its signals have no clock. Set rate_hz, or shape to "strides" if each row is one.'
        )
