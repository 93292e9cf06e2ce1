"""C3D files.

The library reads the parameters. The frames are read here, because libraries stop at the 16-bit
count in the header, which a long run exceeds.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from martiviz.errors import InputError, require
from martiviz.io import limits
from martiviz.io.formats import mocap
from martiviz.io.options import Options
from martiviz.io.table import Column, Table

_BLOCK = 512
_MOST_IN_HEADER = 65_535
_PIECE_BYTES = 1 << 24


@dataclass
class _Plate:
    name: str
    channels: np.ndarray  # analog channels, from 0
    weights: np.ndarray  # that add up to the vertical force


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        reader = _open(file)
        labels = _point_labels(reader)
        wanted = [i for i, label in enumerate(labels) if "angle" in label.lower()]
        plates = list(_plates(reader))
        points, forces = _read_frames(file, reader, wanted, plates)

    rate = float(str(np.float32(reader.header.frame_rate)))
    if not 0 < rate < np.inf:
        raise ValueError("the frame rate is impossible")
    start = (_trial_frame(reader, "START") or int(reader.header.first_frame)) - 1
    units = next(iter(_strings(reader, "POINT:ANGLE_UNITS")), "")
    outputs: list[Column] = []
    for position, index in enumerate(wanted):
        components = [
            mocap.model_output(labels[index], axis, points[:, position, k].astype(float), units)
            for k, axis in enumerate("XYZ")
        ]
        mocap.blank_gaps(components)
        outputs += components
    table = mocap.joined(
        (start + np.arange(len(points))) / rate,
        outputs,
        (start + np.arange(len(forces)) * len(points) / max(len(forces), 1)) / rate,
        [mocap.plate(plate.name, forces[:, i]) for i, plate in enumerate(plates)],
    )
    table.events = _events(reader)
    table.contents = mocap.lacking(len(labels) - len(wanted), len(plates))
    return table


def _open(file: BinaryIO) -> Any:
    class Reader(require("c3d", "c3d", "Reading C3D files").Reader):  # type: ignore[misc]
        def _check_metadata(self) -> None:
            """The library refuses rates such as 59.94 Hz, which rounding makes inconsistent."""
            if self.header.point_count != self.point_used:
                raise ValueError("the header and the parameters count different points")

    return Reader(file)


def _strings(reader: Any, name: str) -> list[str]:
    """A list of text, with its continuations: a parameter holds at most 255 entries."""
    found: list[str] = []
    for number in ("", *range(2, 20)):
        parameter = reader.get(f"{name}{number}")
        if parameter is None or not parameter.total_bytes:
            break
        width = parameter.dimensions[0] if len(parameter.dimensions) else 1
        raw = parameter.bytes
        found += [
            raw[i : i + width].decode("latin-1").strip(" \0") for i in range(0, len(raw), width)
        ]
    return found


def _numbers(reader: Any, name: str) -> np.ndarray:
    """A parameter's values in the order of the file, with 16-bit integers unsigned."""
    parameter = reader.get(name)
    if parameter is None or not parameter.total_bytes:
        return np.empty(0)
    size = abs(parameter.bytes_per_element)
    return _decoded(parameter.bytes, reader, {1: "u1", 2: "u2", 4: "f4"}[size]).astype(float)


def _decoded(raw: bytes, reader: Any, dtype: str) -> np.ndarray:
    if dtype == "f4" and reader.proc_type == "DEC":
        # DEC floats are IEEE floats with their halves swapped, and four times as large.
        return np.frombuffer(raw, "<u2").reshape(-1, 2)[:, ::-1].ravel().view("<f4") / 4
    return np.frombuffer(raw, (">" if reader.proc_type == "MIPS" else "<") + dtype)


def _point_labels(reader: Any) -> list[str]:
    return _strings(reader, "POINT:LABELS")[: int(reader.header.point_count)]


def _trial_frame(reader: Any, which: str) -> int:
    words = _numbers(reader, f"TRIAL:ACTUAL_{which}_FIELD")
    return int(words[0] + 65_536 * words[1]) if len(words) == 2 else 0


def _plates(reader: Any) -> Iterator[_Plate]:
    kinds = _numbers(reader, "FORCE_PLATFORM:TYPE")
    used = _numbers(reader, "FORCE_PLATFORM:USED")
    if not (len(kinds) and used.any()):
        for channel, label in enumerate(_strings(reader, "ANALOG:LABELS")[: reader.analog_used]):
            if re.fullmatch(r"(force\.)?f\d*z\d*", label.lower()):
                yield _Plate(label, np.array([channel]), np.ones(1))
        return
    channels = _numbers(reader, "FORCE_PLATFORM:CHANNEL").reshape(len(kinds), -1).astype(int) - 1
    for i, kind in enumerate(kinds[: int(used[0])]):
        name = f"plate {i + 1}"
        if kind in (1, 2):
            yield _Plate(name, channels[i, 2:3], np.ones(1))
        elif kind == 3:
            yield _Plate(name, channels[i, 4:8], np.ones(4))
        elif kind == 4:
            matrix = _numbers(reader, "FORCE_PLATFORM:CAL_MATRIX").reshape(-1, 6, 6)[i]
            yield _Plate(name, channels[i, :6], matrix[:, 2])


def _count_frames(file: BinaryIO, reader: Any, start: int, frame_bytes: int) -> int:
    """The count that the file states, if its size bears that out, and else what its size gives."""
    size = file.seek(0, 2) - start
    room = size // frame_bytes
    in_header = int(reader.header.last_frame) - int(reader.header.first_frame) + 1
    in_trial = _trial_frame(reader, "END") - _trial_frame(reader, "START") + 1
    stated = [*_numbers(reader, "POINT:LONG_FRAMES"), *_numbers(reader, "POINT:FRAMES")]
    claims = [int(n) for n in (in_header, *stated, in_trial if in_trial > 1 else 0) if n > 0]
    last_frame = room + int(reader.header.first_frame) - 1
    overflowed = last_frame > _MOST_IN_HEADER and max(claims, default=0) <= _MOST_IN_HEADER
    fitting = [n for n in claims if 0 <= size - n * frame_bytes <= _BLOCK]
    if fitting and not overflowed:
        return max(fitting)
    if claims and max(claims) > room:
        raise InputError(
            f"it has {max(room, 0):,} of its {max(claims):,} frames, so it is cut short. "
            "Export or copy it again."
        )
    if claims and not overflowed and reader.get("ROTATION") is not None:
        return max(claims)  # segment rotations follow the frames
    # Zeros pad the last block.
    file.seek(start + max(size - _BLOCK, 0))
    tail = file.read()
    filled = size - (len(tail) - len(tail.rstrip(b"\0")))
    count = max([-(-filled // frame_bytes), *fitting])
    if count > room and size % _BLOCK:
        raise InputError("it stops inside a frame, so it is cut short. Export or copy it again.")
    return min(count, room) if overflowed or not claims else max(claims)


def _read_frames(
    file: BinaryIO, reader: Any, wanted: list[int], plates: list[_Plate]
) -> tuple[np.ndarray, np.ndarray]:
    """The wanted points (frame, point, axis) and the vertical forces (sample, plate)."""
    header = reader.header
    n_points, scale = int(header.point_count), float(header.scale_factor)
    words = 4 * n_points + int(header.analog_count)
    frame_bytes = words * (4 if scale < 0 else 2)
    start = (int(header.data_block) - 1) * _BLOCK
    n_frames = _count_frames(file, reader, start, frame_bytes)
    per_frame = int(header.analog_count) // int(reader.analog_used) if plates else 0
    limits.check(n_frames * (3 * len(wanted) + per_frame * len(plates)), limits.VALUES, "values")

    points = np.empty((n_frames, len(wanted), 3), np.float32)
    forces = np.empty((n_frames, per_frame, len(plates)))
    step = max(_PIECE_BYTES // frame_bytes, 1)
    file.seek(start)
    for first in range(0, n_frames, step):
        count = min(step, n_frames - first)
        raw = _decoded(file.read(count * frame_bytes), reader, "f4" if scale < 0 else "i2")
        frames = raw.reshape(count, words)
        found = frames[:, : 4 * n_points].reshape(count, n_points, 4)[:, wanted]
        seen = (found[..., 3:] >= 0) & np.isfinite(found[..., :3])
        points[first : first + count] = np.where(seen, found[..., :3], np.nan)
        if plates:
            analog = frames[:, 4 * n_points :].reshape(count, per_frame, -1)
            forces[first : first + count] = _vertical_forces(analog, reader, plates)
    return points * (1 if scale < 0 else scale), forces.reshape(n_frames * per_frame, len(plates))


def _vertical_forces(analog: np.ndarray, reader: Any, plates: list[_Plate]) -> np.ndarray:
    general, scales, offsets = reader.get_analog_transform_parameters()
    if analog.dtype.kind == "i" and reader.analog_format_unsigned:
        analog = analog.astype(np.uint16)
    forces = [
        (analog[..., p.channels] - offsets[p.channels]) @ (general * scales[p.channels] * p.weights)
        for p in plates
    ]
    return np.stack(forces, axis=-1)


def _events(reader: Any) -> dict[str, np.ndarray]:
    labels = _strings(reader, "EVENT:LABELS")
    contexts = _strings(reader, "EVENT:CONTEXTS") or [""] * len(labels)
    minutes, seconds = _numbers(reader, "EVENT:TIMES").reshape(-1, 2).T
    events = list(zip(contexts, labels, 60 * minutes + seconds, strict=False))
    used = _numbers(reader, "EVENT:USED")
    return mocap.foot_events(events[: int(used[0])] if len(used) else events)
