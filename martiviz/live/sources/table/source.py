"""Strides from a CSV file that another program is still writing."""

import os
import time
import zlib
from pathlib import Path
from typing import Unpack

import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import naming
from martiviz.io.names import understand
from martiviz.io.options import resolve, takes_overrides
from martiviz.keyword_types import Overrides
from martiviz.live.sources.base import Source
from martiviz.live.sources.table.columns import FIRST_ROWS, Dialect, Reading
from martiviz.live.sources.table.rows import MALFORMED, SampleRows, StrideRows
from martiviz.live.sources.table.tail import Tail
from martiviz.strides.cutting import cut_strides

REPLACED = "replaced files"
UNREADABLE = "failed reads"

_WINDOW_S = 8.0
_FIRST_WINDOW = 2000  # rows, until their rate is known
_MOST_TITLE_LINES = 100
_LONGEST_STEP = 500
_MOST_KEPT_LINES = 200_000


class CsvSource(Source):
    """Follows a table with a row for each sample of joint angles, or a row for each stride.

    The file need not exist yet. Columns are understood as by `read`, whose overrides apply.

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
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._rows: SampleRows | StrideRows | None = None
        self._dialect: Dialect | None = None
        self._lines: list[str] = []
        # Attempts fall on fixed line counts, so a file gives the same strides however it arrives.
        self._attempt_at, self._step, self._window = FIRST_ROWS, 1, _FIRST_WINDOW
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
        return [stride for line in lines for stride in self._take(line)]

    def close(self) -> list[xr.Dataset]:
        return self._rows.finish() if self._rows else []

    def _note_failure(self, error: OSError) -> None:
        if isinstance(error, FileNotFoundError):
            self.problem = f"{self._path.name}: there is no such file yet."
            return
        self.problem = f"{self._path.name}: it cannot be read ({error.strerror})."
        if self._readable:
            self.faults[UNREADABLE] += 1
        self._readable = False

    def _take(self, line: str) -> list[xr.Dataset]:
        assert self._rows and self._dialect
        if line.startswith("# "):
            return []
        try:
            if row := self._dialect.split(line):
                return self._rows.take(row)
        except ValueError:
            pass
        self.faults[MALFORMED] += 1
        return []

    def _learn(self, lines: list[str]) -> list[str]:
        """Keep lines until they show what the columns hold, and then give back the data."""
        self._lines += lines
        while self._attempt_at <= len(self._lines):
            head = self._lines[: self._attempt_at]
            self._step = 1 if len(head) < _MOST_TITLE_LINES else min(len(head), _LONGEST_STEP)
            try:
                with naming(self._path.name):
                    self._understand(head)
            except InputError as error:
                self._waiting = str(error)
            self._attempt_at += self._step
            if self._rows and self._dialect:
                lines, self._lines = self._lines[self._dialect.header.first_row :], []
                return lines
        if len(self._lines) > _MOST_KEPT_LINES:
            del self._lines[1000 : 1000 + _MOST_KEPT_LINES // 2]
            self._attempt_at -= _MOST_KEPT_LINES // 2
        return []

    def _understand(self, lines: list[str]) -> None:
        dialect = Dialect.of(lines, self._options)
        first = dialect.header.first_row
        rows = list(filter(None, map(dialect.split, lines[first:][-self._window :])))
        if len(rows) < FIRST_ROWS:
            raise InputError(f"waiting for its first {FIRST_ROWS} rows.")
        self._step = min(len(rows), _LONGEST_STEP)
        reading = Reading(dialect, rows, self._options)
        checksum = zlib.crc32("\n".join(lines).encode())
        attrs = {"stream": f"{checksum:08x}", "simulated": int(reading.table.simulated)}
        if (signals := reading.contents.signals) is not None:
            self._window = max(round(_WINDOW_S * signals.attrs["rate_hz"]), FIRST_ROWS)
            self._step = self._window // 4
            samples = SampleRows(reading, self._options, attrs, self.faults)
            if not _mostly_strides(signals):
                raise InputError("waiting for the runner's first strides.")
            self._rows = samples
        elif reading.contents.run is None:
            raise InputError("it holds only Borg ratings. Give the file with the movement.")
        elif _may_be_samples(reading) and not self._options.shape:
            raise InputError(
                'its angles have no clock. Set rate_hz, or shape to "strides" if each row is one.'
            )
        else:
            self._rows = StrideRows(reading, attrs, self.faults)
        self._dialect, self.notes = dialect, reading.table.notes


def _may_be_samples(reading: Reading) -> bool:
    """A few rows cannot show that columns such as "left knee" swing to and fro."""
    named = (understand(name).role for name in reading.dialect.header.names)
    return (
        not (reading.clock or reading.stride or reading.table.phase is not None)
        and "angle" in named
    )


def _mostly_strides(signals: xr.Dataset) -> bool:
    """Units and signs cannot be told from a runner who stands still."""
    try:
        durations = cut_strides(signals[["angle"]])["stride_time"]
    except InputError:
        return False
    return (
        float(durations.sum("stride").max()) > float(signals["time"][-1] - signals["time"][0]) / 2
    )
