"""Leg angles from the poses of segments, which markerless systems such as Theia3D export.

Each segment has x to the right, y forwards and z upwards. Flexion is the first of the Cardan
angles x, y, z of a segment relative to the one above it.
"""

from typing import BinaryIO

import numpy as np

from martiviz.io import limits
from martiviz.io.formats.c3d.parameters import BLOCK, Parameters
from martiviz.io.formats.damage import damaged
from martiviz.io.names import Meaning, side_in, words_of
from martiviz.io.table import Column
from martiviz.strides.conventions import SIDES

# The segments above and below each joint, and the sign of its flexion about x.
_JOINTS = {
    "hip": ("pelvis", "thigh", 1),
    "knee": ("thigh", "shank", -1),
    "ankle": ("shank", "foot", 1),
}
_WORDS = 17  # a 4 by 4 matrix, column by column, and a reliability that is negative in a gap
_POSE_BYTES = 4 * _WORDS


def leg_angles(file: BinaryIO, parameters: Parameters) -> list[Column]:
    """The flexion of each leg joint whose two segments the file has."""
    labels = parameters.strings("ROTATION:LABELS")[: int(parameters.number("ROTATION:USED"))]
    if not labels or not parameters.number("ROTATION:DATA_START"):
        return []
    places = {
        ("" if word == "pelvis" else side_in(label), word): i
        for i, label in enumerate(labels)
        for word in words_of(label)
    }
    poses = _poses(file, parameters, len(labels))
    columns = []
    for side in SIDES:
        for joint, (above, below, sign) in _JOINTS.items():
            upper, lower = (
                places.get((side, above), places.get(("", above))),
                places.get((side, below)),
            )
            if upper is not None and lower is not None:
                angle = sign * _about_x(poses[:, upper], poses[:, lower])
                meaning = Meaning("angle", joint, joint, side, units="deg")
                columns.append(Column(f"{side} {joint}", angle, stated=meaning))
    return columns


def _poses(file: BinaryIO, parameters: Parameters, n_segments: int) -> np.ndarray:
    """By sample, segment and word. They run to the end of the file, whose last block is padded."""
    start = (int(parameters.number("ROTATION:DATA_START")) - 1) * BLOCK
    room = max(file.seek(0, 2) - start, 0) // (n_segments * _POSE_BYTES)
    stated = int(parameters.header.last_frame) - int(parameters.header.first_frame) + 1
    if room < stated:
        raise damaged(f"it has the segments of {room:,} of its {stated:,} frames")
    limits.check(room * n_segments * _WORDS, limits.VALUES, "values")
    file.seek(start)
    raw = parameters.decoded(file.read(room * n_segments * _POSE_BYTES), "f4")
    poses = raw.reshape(room, n_segments, _WORDS)
    return poses[: np.flatnonzero(poses.any(axis=(1, 2))).max(initial=-1) + 1]


def _about_x(upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
    """Degrees, from where the lower segment's z axis points in the upper one's y and z."""
    y, z = slice(4, 7), slice(8, 11)
    forwards, upwards = ((upper[:, axis] * lower[:, z]).sum(axis=1, dtype=float) for axis in (y, z))
    seen = (upper[:, -1] >= 0) & (lower[:, -1] >= 0) & (np.hypot(forwards, upwards) > 0)
    return np.where(seen, np.degrees(np.arctan2(-forwards, upwards)), np.nan)
