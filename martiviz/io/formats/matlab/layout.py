"""Checks the bytes of a MATLAB 5 to 7 file: SciPy trusts them, and can crash the process."""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from martiviz.io import limits
from martiviz.io.formats.damage import damaged, damaged_on

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CHARACTERS, _SPARSE, _NUMERIC = 4, 5, range(6, 16)
_COMPLEX = 0x800


def check_layout(data: memoryview, order: str) -> None:
    """`data` is what follows the header, and `order` its byte order as "<" or ">"."""
    unpacked = 0
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            with damaged_on(zlib.error, evidence="a variable does not unpack"):
                unpacked += _unpacked_size(body)
                limits.check(unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
                plain = zlib.decompress(body)
            [(kind, body)] = _elements(memoryview(plain), order)
        if kind != _MATRIX:
            raise damaged("a variable is not a matrix")
        _check_matrix(body, order, 1)


def _unpacked_size(packed: memoryview) -> int:
    """Counted without being held, and no further than the limit."""
    size, stream = 0, zlib.decompressobj()
    for start in range(0, len(packed), 1 << 14):
        size += len(stream.decompress(packed[start : start + (1 << 14)]))
        if size > limits.UNPACKED_BYTES:
            break
    return size


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data):
        if len(data) < 8:
            raise damaged("it stops inside an element")
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(len(data), end):
            raise damaged("an element runs past its end")
        yield kind, data[start : start + size]
        data = data[end:]


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    limits.check(depth, limits.NESTING, "levels of nesting")
    if not len(body):
        return
    parts = list(_elements(body, order))
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind = flags & 0xFF
    if kind in _NUMERIC or kind == _SPARSE:
        expected = (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
        if len(parts) != expected or any(part == _MATRIX for part, _ in parts):
            raise damaged("a matrix has the wrong parts")
    if kind < _NUMERIC.stop and kind != _SPARSE:
        count = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        if count > len(body) or len(parts[0][1]) != 8:
            raise damaged("a matrix claims more values than it has")
        limits.check(count, limits.VALUES, "values")
    for part, content in parts:
        if part == _MATRIX and kind != _CHARACTERS:
            _check_matrix(content, order, depth + 1)
        elif part not in _PLAIN_TYPES:
            raise damaged("an element has an unknown type")
