"""MATLAB files: versions 5 to 7 through SciPy, and version 7.3, which is HDF5."""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from martiviz.io import limits
from martiviz.io.formats.arrays import table_of
from martiviz.io.options import Options
from martiviz.io.table import Table

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CHARACTERS, _SPARSE, _NUMERIC = 4, 5, range(6, 16)
_COMPLEX = 0x800


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if head[-4:] in (b"\x00\x02IM", b"\x02\x00MI"):
        return table_of(_from_hdf5(path), options)
    import scipy.io

    limits.check(path.stat().st_size, limits.UNPACKED_BYTES, "bytes")
    order = {b"IM": "<", b"MI": ">"}[head[-2:]]
    _check_layout(memoryview(path.read_bytes())[_HEADER_BYTES:], order)
    with path.open("rb") as file:
        variables = scipy.io.loadmat(file, simplify_cells=True)
    return table_of(dict(_numeric(variables, "")), options)


def _from_hdf5(path: Path) -> dict[str, np.ndarray]:
    import h5py

    from martiviz.io.formats.hdf5 import checked_arrays

    with h5py.File(path, "r") as file:
        return {
            name: array[...].T  # MATLAB stores columns first
            for name, array in checked_arrays(file).items()
            if array.dtype.kind in "fiu"
            and array.attrs.get("MATLAB_class") != b"char"
            and not {"MATLAB_empty", "MATLAB_object_decode"} & set(array.attrs)
        }


def _numeric(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _numeric(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            array = np.asarray(value)
            if array.dtype.kind in "fiub":
                yield prefix + name, array


def _check_layout(data: memoryview, order: str) -> None:
    """SciPy trusts the sizes and types in a file, and can crash the process on wrong ones."""
    unpacked = 0
    for kind, body in _elements(data, order):
        if kind == _COMPRESSED:
            unpacked += _unpacked_size(body)
            limits.check(unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
            [(kind, body)] = _elements(memoryview(zlib.decompress(body)), order)
        if kind != _MATRIX:
            raise ValueError("a variable is not a matrix")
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
        kind, size = struct.unpack_from(f"{order}II", data)
        start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        if start + size > min(len(data), end):
            raise ValueError("an element runs past its end")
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
            raise ValueError("a matrix has the wrong parts")
    if kind < _NUMERIC.stop and kind != _SPARSE:
        count = math.prod(np.frombuffer(parts[1][1], f"{order}u4").tolist())
        if count > len(body) or len(parts[0][1]) != 8:
            raise ValueError("a matrix claims more values than it has")
        limits.check(count, limits.VALUES, "values")
    for part, content in parts:
        if part == _MATRIX and kind != _CHARACTERS:
            _check_matrix(content, order, depth + 1)
        elif part not in _PLAIN_TYPES:
            raise ValueError("an element has an unknown type")
