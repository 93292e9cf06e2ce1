"""MATLAB files: versions 4 to 7 through SciPy, and version 7.3, which is HDF5."""

from pathlib import Path

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.arrays import table_of
from martiviz.io.formats.damage import not_a
from martiviz.io.formats.matlab.layout import check_layout
from martiviz.io.formats.matlab.structs import arrays_in
from martiviz.io.options import Options
from martiviz.io.table import Table

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if head[-4:] in (b"\x00\x02IM", b"\x02\x00MI"):
        return table_of(_from_hdf5(path), options)
    import scipy.io

    limits.check(path.stat().st_size, limits.UNPACKED_BYTES, "bytes")
    # Version 4 starts with a small number, where later ones have a line of text.
    if 0 not in head[:4]:
        if head[-2:] not in _BYTE_ORDERS:
            raise not_a("MATLAB")
        check_layout(memoryview(path.read_bytes())[_HEADER_BYTES:], _BYTE_ORDERS[head[-2:]])
    with path.open("rb") as file:
        variables = scipy.io.loadmat(file, simplify_cells=True)
    own = {name: value for name, value in variables.items() if not name.startswith("__")}
    return table_of(dict(arrays_in(own)), options)


def _from_hdf5(path: Path) -> dict[str, np.ndarray]:
    from martiviz.io.formats import hdf5

    with hdf5.opened(path, "MATLAB") as file:
        stored = hdf5.checked_arrays(file)
        arrays = {
            name: array[...].T  # MATLAB stores columns first
            for name, array in stored.items()
            if array.dtype.kind in "fiu"
            and array.attrs.get("MATLAB_class") != b"char"
            and not {"MATLAB_empty", "MATLAB_object_decode"} & set(array.attrs)
        }
        has_cells = any(array.dtype.kind == "O" for array in stored.values())
    if has_cells and all(array.size < 2 for array in arrays.values()):
        raise InputError(
            "its numbers are in cells or struct arrays, which are not read from version 7.3. "
            "Save it again with '-v7'."
        )
    return arrays
