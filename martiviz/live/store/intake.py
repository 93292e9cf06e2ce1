"""From the strides that a source gives to the records that a recording holds."""

import uuid
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.formats.live import Channels, Log, Record, pack
from martiviz.io.table import shown_all
from martiviz.live.sources.base import REPEATED_STRIDES, Source
from martiviz.live.store.channels import as_row, first_record, movement_in, wider_record
from martiviz.live.store.numbering import LONGEST_GAP, Cursor
from martiviz.strides.conventions import is_simulated

UNFIT = "strides with other channels"
MISNUMBERED = "strides with a wild number"


def one_by_one(given: xr.Dataset) -> list[xr.Dataset]:
    if not isinstance(given, xr.Dataset):
        raise InputError(
            f"The source gave a {type(given).__name__}. Let poll return a list of xarray Datasets."
        )
    if "stride" not in given.dims:
        return [given]
    return [given.isel(stride=i) for i in range(given.sizes["stride"])]


def _scalar(stride: xr.Dataset, name: str) -> float:
    found = stride.variables.get(name)
    return (
        float(found.values)
        if found is not None and not found.dims and found.dtype.kind in "fiu"
        else np.nan
    )


def _reasons(stride: xr.Dataset, channels: Channels, legs: list[str]) -> dict[str, str]:
    found = stride.variables.get("left_out")
    given = (
        "" if found is None or found.size not in (1, len(channels.legs)) else found.values.ravel()
    )
    reasons = np.broadcast_to(given, len(channels.legs))
    return {leg: str(reasons[channels.legs.index(leg)]) for leg in legs}


class Intake:
    """Numbers the strides of one source for a recording, and turns away those it has already."""

    def __init__(self, cursor: Cursor, source: Source, faults: Counter[str]) -> None:
        source.skip_to(cursor.stream, min(cursor.last.values(), default=0))
        cursor.aligned &= not (source.pauses and cursor.latest_at)
        self.cursor, self._repeatable, self._faults = cursor, source.repeatable, faults
        self._stream = source.name if source.repeatable else uuid.uuid4().hex[:12]
        self._counts: Counter[str] = Counter()
        self._wild = np.nan

    def records(self, stride: xr.Dataset, log: Log) -> Iterator[Record]:
        """What to add to `log` for this stride. Each record is to be added before the next."""
        cursor, stream = self.cursor, str(stride.attrs.get("stream", self._stream))
        if stream in cursor.earlier and self._repeatable:
            return
        if log.channels is None:
            yield first_record(stride)
        assert log.channels is not None
        wider = wider_record(stride, log.channels)
        channels = Channels(wider) if wider else log.channels
        legs = [stride.attrs["leg"]] if stride.attrs.get("leg") else channels.legs
        row = as_row(stride, channels)
        # A source that starts afresh with none of the movement so far is measuring something else.
        is_same_run = stream == cursor.stream or any(
            name in stride.variables for name in movement_in(log.channels)
        )
        if row is None or not is_same_run or not set(legs) <= set(channels.legs):
            self._faults[UNFIT] += 1
            return
        written = _scalar(stride, "stride")
        self._counts[leg := stride.attrs.get("leg", "")] += 1
        number = round(written) if np.isfinite(written) else self._counts[leg]
        if stream != cursor.stream or 0 < number - self._wild <= LONGEST_GAP:
            cursor.begin(stream, number, log.n_strides, log.channels.legs)
            yield from [{"kind": "break"}] if log.n_strides else []
        elif not self._is_next(number, [leg for leg in legs if leg in log.given], log):
            return
        if wider:
            yield from _announced(wider, log.channels, number + cursor.offset)
        self._wild = np.nan
        cursor.last = {leg: cursor.last.get(leg, 0) for leg in channels.legs}
        cursor.last |= dict.fromkeys(legs, number)
        seconds = cursor.seconds(_scalar(stride, "time"))
        if "start_time" in channels.variables:
            channels.values("start_time", row[None])[...] += cursor.shift_s
        number += cursor.offset
        yield {
            "kind": "stride",
            "stride": number,
            "time": seconds,
            "legs": _reasons(stride, channels, legs),
            "simulated": is_simulated(stride),
            "cursor": asdict(cursor),
            "values": pack(row[channels.of_legs(legs)]),
        } | ({"context": pack(row[channels.beside])} if channels.beside.any() else {})
        if np.isfinite(rating := _scalar(stride, "borg")):
            yield {"kind": "borg", "stride": number, "rating": rating}

    def _is_next(self, number: int, legs: list[str], log: Log) -> bool:
        """Whether these legs have yet to give the stride, and its number is within reach."""
        cursor, legs = self.cursor, legs or [min(log.given, key=log.given.__getitem__)]
        last = max(cursor.last.get(leg, 0) for leg in legs)
        if number <= max(last, *(log.given[leg] - cursor.offset for leg in legs)):
            self._faults.update([] if self._repeatable else [REPEATED_STRIDES])
            return False
        if number > last + LONGEST_GAP:
            self._faults[MISNUMBERED] += 1
            self._wild = number
            return False
        return True


def _announced(wider: Record, before: Channels, number: int) -> list[Record]:
    """The record of more channels, and a note if there is more to monitor."""
    after = Channels(wider)
    names = [name for name in movement_in(after) if name not in movement_in(before)]
    labels = [
        label
        for dim, own in before.coords.items()
        for label in after.coords[dim]
        if label not in own
    ]
    text = f"Also monitored, from {after.word} {number} on: {shown_all([*names, *labels])}."
    return [wider, *([{"kind": "note", "text": text}] if names or labels else [])]
