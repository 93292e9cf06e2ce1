"""The joint-angle datagram of the Xsens MVN network stream."""

import math
import re
import struct
from typing import NamedTuple

import numpy as np

from martiviz.strides.conventions import JOINTS, SIDES

PORT = 9763
WRAP = 2**32

_JOINT_ANGLES = b"MXTP20"
_ANY_MESSAGE = re.compile(rb"MXTP\d\d")
_HEADER = struct.Struct(">6sIBBIBBBBHH")
_ITEM = struct.Struct(">iifff")
_LAST_PART = 0x80
_POINTS_PER_SEGMENT = 256
# Parent and child segments, by joint and side.
_SEGMENTS = [(1, 20), (1, 16), (20, 21), (16, 17), (21, 22), (17, 18)]
_PLACES = {segments: place for place, segments in enumerate(_SEGMENTS)}
# The bundled sender puts this in a reserved field, so that a simulated run is labelled as one.
_SIMULATED = int.from_bytes(b"SI")


class Foreign(Exception):
    """The datagram is not from MVN."""


class Malformed(Exception):
    """The datagram claims to hold joint angles, but does not."""


class Part(NamedTuple):
    """One datagram: a whole sample, or a part of it."""

    counter: int
    time_ms: int
    character: int
    position: int
    is_last: bool
    simulated: bool
    flexions: dict[int, float]
    """In degrees, by their place in a flattened array of joints by sides."""


def is_other_message(datagram: bytes) -> bool:
    """Whether MVN sent it, but with something else than joint angles: poses, time codes, names."""
    return bool(_ANY_MESSAGE.match(datagram)) and not datagram.startswith(_JOINT_ANGLES)


def decode(datagram: bytes) -> Part:
    if not datagram.startswith(_JOINT_ANGLES):
        raise Foreign
    if len(datagram) < _HEADER.size:
        raise Malformed
    _, counter, part, n_items, time_ms, character, *_, reserved, _ = _HEADER.unpack_from(datagram)
    items = datagram[_HEADER.size : _HEADER.size + n_items * _ITEM.size]
    if not n_items or len(items) < n_items * _ITEM.size:
        raise Malformed
    flexions: dict[int, float] = {}
    for parent, child, _, _, flexion in _ITEM.iter_unpack(items):
        place = _PLACES.get((parent // _POINTS_PER_SEGMENT, child // _POINTS_PER_SEGMENT))
        if place is not None:
            if not abs(flexion) <= 360:
                raise Malformed
            flexions.setdefault(place, flexion)
    is_last, simulated = part >= _LAST_PART, reserved == _SIMULATED
    return Part(counter, time_ms, character, part % _LAST_PART, is_last, simulated, flexions)


def as_angles(flexions: dict[int, float]) -> np.ndarray:
    angles = [flexions.get(place, math.nan) for place in range(len(_SEGMENTS))]
    return np.array(angles).reshape(len(JOINTS), len(SIDES))


def encode(counter: int, time_ms: int, angles: np.ndarray, simulated: bool = False) -> bytes:
    """A whole sample of `angles` by joint and side. Those that are NaN are left out."""
    items = [
        _ITEM.pack(parent * _POINTS_PER_SEGMENT, child * _POINTS_PER_SEGMENT, 0, 0, flexion)
        for (parent, child), flexion in zip(_SEGMENTS, angles.ravel().tolist(), strict=True)
        if math.isfinite(flexion)
    ]
    counts = (counter % WRAP, _LAST_PART, len(items), time_ms % WRAP)
    rest = (0, 23, 0, 0, _SIMULATED * simulated, len(items) * _ITEM.size)
    return _HEADER.pack(_JOINT_ANGLES, *counts, *rest) + b"".join(items)
