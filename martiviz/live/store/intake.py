"""From the strides that a source gives to the records that a recording holds."""

import uuid
from collections import Counter
from dataclasses import asdict

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.formats.live import Channels, Log, Record, pack
from martiviz.live.sources.base import REPEATED_STRIDES, Source
from martiviz.live.store.numbering import LONGEST_GAP, Cursor
from martiviz.strides.conventions import is_simulated, monitored_variables, phase_grid, stride_word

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


def channels_record(stride: xr.Dataset) -> Record:
    """The record that names the channels of a recording, from its first stride."""
    names = monitored_variables(stride.expand_dims("stride"))
    if not names:
        raise InputError(
            "The source gave a stride with nothing to monitor. Give it a numeric variable."
        )
    names += ["start_time"] if "start_time" in stride.coords else []
    dims = {name: sorted(stride[name].dims, key=lambda dim: dim != "phase") for name in names}
    used = dict.fromkeys(str(dim) for own in dims.values() for dim in own)
    return {
        "kind": "channels",
        "variables": {
            name: {"dims": own, "units": str(stride[name].attrs.get("units", ""))}
            for name, own in dims.items()
        },
        "coords": {dim: _labels(stride, dim) for dim in used},
        "stride_word": stride_word(stride),
    }


def _labels(stride: xr.Dataset, dim: str) -> list[object]:
    if dim == "phase" and dim not in stride.coords:
        return list(phase_grid(stride.sizes[dim]).values.tolist())
    return list(stride.get_index(dim).tolist())


def _flat(stride: xr.Dataset, channels: Channels, shift_s: float) -> np.ndarray | None:
    """The stride as one row of numbers, or None if it has other channels or units."""
    if any(
        dim in stride.dims and _labels(stride, dim) != own for dim, own in channels.coords.items()
    ):
        return None
    parts = []
    for name, spec in channels.variables.items():
        found = stride.variables.get(name)
        if found is None:
            parts.append(np.full(channels.shape(name), np.nan).ravel())
            continue
        same_units = str(found.attrs.get("units", spec["units"])) == spec["units"]
        if set(found.dims) != set(spec["dims"]) or found.dtype.kind not in "fiu" or not same_units:
            return None
        values = found.transpose(*spec["dims"]).values.ravel().astype(float)
        parts.append(values + shift_s if name == "start_time" else values)
    return np.concatenate(parts) if channels.variables.keys() & stride.variables.keys() else None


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
        self.cursor, self._repeatable, self._faults = cursor, source.repeatable, faults
        self._stream = source.name if source.repeatable else uuid.uuid4().hex[:12]
        self._counts: Counter[str] = Counter()
        self._wild = np.nan

    def records(self, stride: xr.Dataset, log: Log) -> list[Record]:
        """What to add to `log`, which already names its channels, for this stride."""
        channels, cursor = log.channels, self.cursor
        assert channels is not None
        stream = str(stride.attrs.get("stream", self._stream))
        legs = [stride.attrs["leg"]] if "leg" in stride.attrs else channels.legs
        if stream in cursor.earlier and self._repeatable:
            return []
        if _flat(stride, channels, 0) is None or not set(legs) <= set(channels.legs):
            self._faults[UNFIT] += 1
            return []
        written = _scalar(stride, "stride")
        last = max(cursor.last.get(leg, 0) for leg in legs)
        self._counts[legs[0]] += 1
        number = round(written) if np.isfinite(written) else self._counts[legs[0]]
        records: list[Record] = []
        if stream != cursor.stream or 0 < number - self._wild <= LONGEST_GAP:
            cursor.begin(stream, number, log.n_strides, channels.legs)
            records += [{"kind": "break"}] if log.n_strides else []
        elif number <= max(last, *(log.given[leg] - cursor.offset for leg in legs)):
            self._faults.update([] if self._repeatable else [REPEATED_STRIDES])
            return []
        elif number > last + LONGEST_GAP:
            self._faults[MISNUMBERED] += 1
            self._wild = number
            return []
        self._wild = np.nan
        cursor.last |= dict.fromkeys(legs, number)
        seconds = cursor.seconds(_scalar(stride, "time"))
        values = _flat(stride, channels, cursor.shift_s)
        assert values is not None
        number += cursor.offset
        records.append(
            {
                "kind": "stride",
                "stride": number,
                "time": seconds,
                "legs": _reasons(stride, channels, legs),
                "simulated": is_simulated(stride),
                "cursor": asdict(cursor),
                "values": pack(values[channels.of_legs(legs)]),
            }
        )
        if np.isfinite(rating := _scalar(stride, "borg")):
            records.append({"kind": "borg", "stride": number, "rating": rating})
        return records
