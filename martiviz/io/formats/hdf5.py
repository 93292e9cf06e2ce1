"""Guards for HDF5, which NetCDF and newer MATLAB files are stored in."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.damage import damaged, not_a
from martiviz.io.table import shown


def opened(path: Path, format_name: str) -> h5py.File:
    if not h5py.is_hdf5(path):
        raise not_a(format_name)
    try:
        return h5py.File(path, "r")
    except OSError as error:
        # An error number comes from the system, as when another program holds the file.
        if error.errno:
            raise PermissionError(error.errno) from error
        raise damaged("its table of contents does not match its bytes") from error


def checked_arrays(file: h5py.File) -> dict[str, h5py.Dataset]:
    """Every array by its path, if none lies in another file and together they fit in memory."""
    found, unpacked = {}, 0
    for count, (name, array) in enumerate(_walk(file, "", 0), 1):
        limits.check(count, limits.COLUMNS, "variables")
        if isinstance(array, h5py.Dataset):
            found[name] = array
            unpacked += max(array.nbytes, 8 * (array.size or 0))
    limits.check(unpacked, max(limits.UNPACKED_BYTES, 2 * file.id.get_filesize()), "bytes unpacked")
    return found


def _walk(group: h5py.Group, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    limits.check(depth, limits.NESTING, "levels of nesting")
    for name in group:
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
            raise InputError(
                f"{shown(name)} is a link to data elsewhere, which is never followed. "
                "Save the data itself."
            )
        yield prefix + name, item
        if isinstance(item, h5py.Group) and not name.startswith("#"):
            yield from _walk(item, f"{prefix}{name}.", depth + 1)
