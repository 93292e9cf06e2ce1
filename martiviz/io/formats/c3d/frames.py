"""The frames of a C3D file. A long run exceeds the 16-bit count at which libraries stop."""

from typing import BinaryIO

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.c3d.parameters import BLOCK, Parameters
from martiviz.io.formats.c3d.plates import Plate, vertical_forces

_MOST_IN_HEADER = 65_535
_PIECE_BYTES = 1 << 24


def _count_frames(file: BinaryIO, parameters: Parameters, start: int, frame_bytes: int) -> int:
    """The count that the file states, if its size bears that out, and else what its size gives."""
    size = file.seek(0, 2) - start
    room = size // frame_bytes
    in_header = int(parameters.header.last_frame) - int(parameters.header.first_frame) + 1
    in_trial = parameters.trial_frame("END") - parameters.trial_frame("START") + 1
    stated = [*parameters.numbers("POINT:LONG_FRAMES"), *parameters.numbers("POINT:FRAMES")]
    claims = [int(n) for n in (in_header, *stated, in_trial if in_trial > 1 else 0) if n > 0]
    last_frame = room + int(parameters.header.first_frame) - 1
    overflowed = last_frame > _MOST_IN_HEADER and max(claims, default=0) <= _MOST_IN_HEADER
    fitting = [n for n in claims if 0 <= size - n * frame_bytes <= BLOCK]
    if fitting and not overflowed:
        return max(fitting)
    if claims and max(claims) > room:
        raise InputError(
            f"it has {max(room, 0):,} of its {max(claims):,} frames, so it is cut short. "
            "Export or copy it again."
        )
    if claims and not overflowed and parameters.get("ROTATION") is not None:
        return max(claims)  # segment rotations follow the frames
    # Zeros pad the last block.
    file.seek(start + max(size - BLOCK, 0))
    tail = file.read()
    filled = size - (len(tail) - len(tail.rstrip(b"\0")))
    count = max([-(-filled // frame_bytes), *fitting])
    if count > room and size % BLOCK:
        raise InputError("it stops inside a frame, so it is cut short. Export or copy it again.")
    return min(count, room) if overflowed or not claims else max(claims)


def read_frames(
    file: BinaryIO, parameters: Parameters, wanted: list[int], plates: list[Plate]
) -> tuple[np.ndarray, np.ndarray]:
    """The wanted points (frame, point, axis) and the vertical forces (sample, plate)."""
    header = parameters.header
    n_points, scale = int(header.point_count), float(header.scale_factor)
    words = 4 * n_points + int(header.analog_count)
    frame_bytes = words * (4 if scale < 0 else 2)
    if not words:
        return np.empty((0, 0, 3)), np.empty((0, 0))
    start = (int(header.data_block) - 1) * BLOCK
    n_frames = _count_frames(file, parameters, start, frame_bytes)
    per_frame = int(header.analog_count) // int(parameters.analog_used) if plates else 0
    limits.check(n_frames * (3 * len(wanted) + per_frame * len(plates)), limits.VALUES, "values")

    points = np.empty((n_frames, len(wanted), 3), np.float32)
    forces = np.empty((n_frames, per_frame, len(plates)))
    step = max(_PIECE_BYTES // frame_bytes, 1)
    file.seek(start)
    for first in range(0, n_frames, step):
        count = min(step, n_frames - first)
        raw = parameters.decoded(file.read(count * frame_bytes), "f4" if scale < 0 else "i2")
        frames = raw.reshape(count, words)
        found = frames[:, : 4 * n_points].reshape(count, n_points, 4)[:, wanted]
        seen = (found[..., 3:] >= 0) & np.isfinite(found[..., :3])
        points[first : first + count] = np.where(seen, found[..., :3], np.nan)
        if plates:
            analog = frames[:, 4 * n_points :].reshape(count, per_frame, -1)
            forces[first : first + count] = vertical_forces(analog, parameters, plates)
    return points * (1 if scale < 0 else scale), forces.reshape(n_frames * per_frame, len(plates))
