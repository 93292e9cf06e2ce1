"""Turns the rows of a growing table into strides, whether each is a sample or a stride."""

import math
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.options import Options
from martiviz.io.tables.assembly import assemble
from martiviz.io.text.header import Row
from martiviz.live.sources.base import REPEATED_STRIDES, RESTARTS
from martiviz.live.sources.legs import Legs
from martiviz.live.sources.mending import Angles
from martiviz.live.sources.table.columns import Reading
from martiviz.live.store.numbering import LONGEST_GAP

MALFORMED = "half-written or malformed lines"
OUT_OF_ORDER = "repeated or reordered lines"

_LEAP_S = 1.0
_LONGEST_PAUSE_S = 86_400
_LATE_STRIDES = 3


class SampleRows:
    """Rows of joint angles, with contact flags if there are any."""

    def __init__(
        self, reading: Reading, options: Options, attrs: dict[str, Any], faults: Counter[str]
    ) -> None:
        signals = reading.contents.signals
        assert signals is not None
        if "angle" not in signals or "side" not in signals["angle"].dims:
            raise InputError(
                "live cutting needs joint angles of a known side. Name the columns as in "
                '"left knee", set side, or write one row for each stride.'
            )
        self._reading, self._attrs, self._faults = reading, attrs, faults
        self._joints, self._sides = (signals[dim].values.tolist() for dim in ("joint", "side"))
        self._system, *others = signals["system"].values.tolist()
        fields = [field for field in reading.channels if field.meaning.side]
        self._angles = {
            (self._joints.index(field.meaning.joint), self._sides.index(field.meaning.side)): field
            for field in fields
            if field.meaning.role == "angle" and field.meaning.system == self._system
        }
        self._flags = {
            self._sides.index(field.meaning.side): field
            for field in fields
            if field.meaning.role == "contact"
        }
        if others or set(signals) - {"angle", "contact"}:
            reading.table.notes.append(
                f"Only the {self._system} angles and contact flags are followed live."
            )
        self._rate_hz = options.rate_hz or reading.table.rate_hz or signals.attrs["rate_hz"]
        self._n_rows = self._n_streams = 0
        self._origin = self._latest = math.nan
        self._leap: Angles | None = None
        self._legs = self._new_legs()

    def take(self, row: Row) -> list[xr.Dataset]:
        """Raises ValueError for a malformed row."""
        sample = self._sample(row)
        step = sample.time - self._latest
        if math.isnan(step):
            self._origin = sample.time
        elif abs(step) > _LEAP_S:
            return self._after_leap(sample)
        elif step <= 0:
            self._faults[OUT_OF_ORDER] += 1
            return []
        self._drop_leap()
        return self._push(sample)

    def finish(self) -> list[xr.Dataset]:
        return self._legs.finish()

    def _sample(self, row: Row) -> Angles:
        reading, self._n_rows = self._reading, self._n_rows + 1
        if reading.clock:
            (time,) = reading.values(reading.clock, row)
        else:
            time = (
                reading.values(reading.frame, row)[0] if reading.frame else self._n_rows
            ) / self._rate_hz
        if math.isnan(time):
            raise ValueError("no time")
        angles = np.full((len(self._joints), len(self._sides)), np.nan)
        for place, field in self._angles.items():
            (angles[place],) = reading.values(field, row)
        flags = [math.nan] * len(self._sides)
        for side, field in self._flags.items():
            flags[side] = float(np.round(reading.values(field, row)[0]))
        return Angles(time, angles, flags if self._flags else None)

    def _after_leap(self, sample: Angles) -> list[xr.Dataset]:
        """One wild time is a damaged line. The clock has leapt only if the next row agrees."""
        if not self._leap or not 0 < sample.time - self._leap.time <= _LEAP_S:
            self._drop_leap()
            self._leap = sample
            return []
        first, self._leap, strides = self._leap, None, []
        if not 0 < first.time - self._latest < _LONGEST_PAUSE_S:
            self._faults[RESTARTS] += 1
            strides, self._origin, self._legs = self.finish(), first.time, self._new_legs()
        return strides + self._push(first) + self._push(sample)

    def _drop_leap(self) -> None:
        if self._leap:
            self._faults[MALFORMED] += 1
            self._leap = None

    def _push(self, sample: Angles) -> list[xr.Dataset]:
        self._latest = sample.time
        return self._legs.push(sample._replace(time=sample.time - self._origin))

    def _new_legs(self) -> Legs:
        self._n_streams += 1
        attrs = self._attrs | {"stream": f"{self._attrs['stream']}/{self._n_streams}"}
        return Legs(self._joints, self._sides, self._system, attrs, bool(self._flags))


class StrideRows:
    """Rows that each hold one stride's numbers or curves."""

    def __init__(self, reading: Reading, attrs: dict[str, Any], faults: Counter[str]) -> None:
        self._reading, self._faults = reading, faults
        self._attrs = attrs | {"stride_word": reading.table.stride_word}
        self._count = 0
        self._previous: Row = []
        self._written = self._origin = math.nan

    def take(self, row: Row) -> list[xr.Dataset]:
        """Raises ValueError for a malformed row."""
        reading, channels = self._reading, []
        for field in reading.channels:
            values = np.array(reading.values(field, row))
            if field.meaning.variable in ("stride_time", "contact_time"):
                values[values <= 0] = np.nan
            channels.append((field.meaning, values[None] if len(values) > 1 else values))
        time, written, borg = (
            reading.values(field, row)[0] if field else math.nan
            for field in (reading.clock, reading.stride, reading.borg)
        )
        step = written - self._written
        again, self._previous = row == self._previous and reading.clock, row
        if again or -_LATE_STRIDES <= step <= 0:
            self._faults[REPEATED_STRIDES] += 1
            return []
        if step < 0 or step > LONGEST_GAP:
            self._faults[RESTARTS] += 1
        self._count += round(step) if 1 <= step <= LONGEST_GAP else 1
        self._written = written
        if math.isnan(self._origin):
            self._origin = time
        stride = assemble(channels, "stride").isel(stride=0).assign(borg=borg)
        if "phase" in stride.dims:
            stride = stride.assign_coords(phase=reading.table.phase)
        stride = stride.assign_coords(stride=self._count, time=time - self._origin)
        return [stride.assign_attrs(self._attrs)]

    def finish(self) -> list[xr.Dataset]:
        return []
