"""Joins the files that are parts of one recording, before it is cut into strides.

Cutting the parts apart could choose another landmark in each, which would look like a change.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.combining import shared_start
from martiviz.io.files import FilePreview, shifted
from martiviz.io.overlaying import channel_names_in
from martiviz.strides.conventions import is_simulated, monitored_variables
from martiviz.strides.pairing import holds_values

# After a longer break than this the runner has rested, so only the user can call it one run.
_LONGEST_BREAK_S = 15 * 60
# A part may repeat this share of the one before it.
_MOST_OVERLAP = 0.1
# Where no clock says how long the break was, this one keeps any stride from spanning it.
_SEAM_S = 1.0


@dataclass
class _Part:
    """A file's signals or strides, and their span: in seconds, or else in stride numbers."""

    file: FilePreview
    data: xr.Dataset
    start: float
    end: float

    @property
    def timed(self) -> bool:
        return "time" in self.data.coords

    @property
    def zero(self) -> float:
        """The time of day or date at which the file's own clock reads zero, if it has one."""
        return float(self.data.attrs.get("clock_start", 0)) if self.timed else 0


def join_parts(files: Sequence[FilePreview], consecutive: bool | None) -> list[FilePreview]:
    """The files, with those that hold the same channels one after another as one.

    They are joined if their clocks show it, or if `consecutive` is True. False joins none.
    """
    if consecutive is False or len(files) < 2:
        return list(files)
    groups = _by_channels([_part(file) for file in files])
    if consecutive and len(groups) == len(files):
        raise InputError(
            f"{', '.join(file.name for file in files)}: they hold different channels, so are not "
            "parts of one recording. Give them the same column names, side and system, or read "
            "them without consecutive."
        )
    by_clock = [sorted(group, key=lambda part: part.zero + part.start) for group in groups]
    unplaced = [g for g, ordered in zip(groups, by_clock, strict=True) if not _follow(ordered)]
    joined = []
    for group, ordered in zip(groups, by_clock, strict=True):
        if len(group) > 1 and _follow(ordered):
            joined.append(_joined(ordered, [p.zero - ordered[0].zero for p in ordered]))
        elif len(group) > 1 and consecutive:
            alike = [other for other in unplaced if len(other) == len(group)]
            joined.append(_joined(group, _end_to_end(group, alike)))
        else:
            joined += [part.file for part in group]
    place = {file.name: i for i, file in reversed(list(enumerate(files)))}
    return sorted(joined, key=lambda file: place.get(file.name, -1))


def _part(file: FilePreview) -> _Part:
    data = file.run if file.signals is None else file.signals
    assert data is not None
    if "stride" not in data.dims:
        along = data["time"] if "time" in data.coords else xr.DataArray([0])
        return _Part(file, data, float(along.min()), float(along.max()))
    # A table that numbers its strides on from an earlier part begins with missing ones.
    held = holds_values(data, monitored_variables(data))
    along = data["time" if "time" in data.coords else "stride"][held.argmax() :]
    return _Part(file, data, float(along.min()), float(along.max()))


def _by_channels(parts: list[_Part]) -> list[list[_Part]]:
    """Parts of one recording share most channels; not all, as a sensor may have dropped out."""
    groups: list[tuple[set[str], list[_Part]]] = []
    for part in parts:
        own = channel_names_in(part.data)
        for channels, group in groups:
            same_form = (group[0].file.signals is None) == (part.file.signals is None)
            if (
                same_form
                and group[0].timed == part.timed
                and own
                and 2 * len(own & channels) >= len(own | channels)
            ):
                group.append(part)
                break
        else:
            groups.append((own, [part]))
    return [group for _, group in groups]


def _follow(parts: list[_Part]) -> bool:
    """Whether the clocks put each part soon after the one before."""
    return all(
        -_MOST_OVERLAP * min(a.end - a.start, b.end - b.start)
        < (b.zero + b.start) - (a.zero + a.end)
        <= _LONGEST_BREAK_S
        for a, b in pairwise(parts)
    )


def _end_to_end(parts: list[_Part], groups: list[list[_Part]]) -> list[float]:
    """What to add to each part's clock. Systems that were restarted together stay in step."""
    shifts = [0.0]
    for i in range(1, len(parts)):
        together = [group for group in groups if group[0].timed == parts[0].timed]
        end = max(group[i - 1].end for group in together)
        start = min(group[i].start for group in together)
        shifts.append(shifts[-1] + end + _SEAM_S - start)
    return shifts


def _joined(parts: list[_Part], shifts: list[float]) -> FilePreview:
    names = [part.file.name for part in parts]
    _check_alike(parts)
    along = "stride" if parts[0].file.signals is None else "time"
    pieces: list[xr.Dataset] = []
    end = -np.inf
    for part, shift in zip(parts, shifts, strict=True):
        piece = shifted(part.data, shift)
        position = piece["time"] if part.timed else piece["stride"] + shift
        if pieces:
            repeated = (position <= end) | (position < part.start + shift)
            piece = piece.isel({along: ~repeated.to_numpy()})
        pieces.append(piece)
        end = part.end + shift
    data = _concatenated(pieces, along)
    notes = [*_notes(parts), f"Joined as parts of one run, in this order: {', '.join(names)}."]
    stems = [PurePath(name).stem for name in names]
    data.attrs |= {"name": shared_start(stems) or " + ".join(stems), "notes": "\n".join(notes)}
    if any(map(is_simulated, pieces)):
        data.attrs["simulated"] = 1
    file = replace(parts[0].file, name=" + ".join(names), notes=notes)
    return replace(file, run=data) if along == "stride" else replace(file, signals=data)


def _check_alike(parts: list[_Part]) -> None:
    first = parts[0]
    for part in parts[1:]:
        for name in set(first.data.variables) & set(part.data.variables):
            before, after = first.data[name], part.data[name]
            if name == "phase" and not np.array_equal(before, after):
                difference = "its curves have other points"
            elif before.attrs.get("units") != after.attrs.get("units"):
                difference = f"its {name} has other units"
            else:
                continue
            raise InputError(
                f"{part.file.name}: {difference} than in {first.file.name}, so they cannot be "
                "joined. Export the parts in the same way."
            )


def _concatenated(pieces: list[xr.Dataset], along: str) -> xr.Dataset:
    coordinates = {name for piece in pieces for name in piece.coords if name not in piece.dims}
    blank = {n: "" for piece in pieces for n in piece.variables if piece[n].dtype.kind in "OU"}
    labels = {
        dim: list(dict.fromkeys(label for p in pieces for label in p.indexes.get(dim, ())))
        for dim in {dim for piece in pieces for dim in piece.indexes} - {along, "phase"}
    }
    aligned = [
        piece.reset_coords().reindex(
            {d: v for d, v in labels.items() if d in piece.dims}, fill_value=blank
        )
        for piece in pieces
    ]
    data = xr.concat(
        aligned, along, "minimal", "minimal", "override", join="exact", fill_value=blank
    ).set_coords(coordinates)
    if along == "stride":
        data = data.assign_coords(stride=np.arange(1, data.sizes["stride"] + 1))
    for events in {key for piece in pieces for key in piece.attrs if key.startswith("foot_")}:
        times = [piece.attrs.get(events, []) for piece in pieces]
        data.attrs[events] = np.unique(np.concatenate(times))
    return data


def _notes(parts: list[_Part]) -> list[str]:
    """What was guessed of every part, once, and the rest under the name of its file."""
    notes = [
        note if all(note in other.file.notes for other in parts) else f"{part.file.name}: {note}"
        for part in parts
        for note in part.file.notes
    ]
    return list(dict.fromkeys(notes))
