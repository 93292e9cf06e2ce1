"""NumPy arrays. Nothing is ever unpickled."""

import math
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.arrays import table_of
from martiviz.io.formats.damage import damaged_on, not_a
from martiviz.io.options import Options
from martiviz.io.table import Table


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        if file.read(len(npy.MAGIC_PREFIX)) != npy.MAGIC_PREFIX:
            raise not_a("NumPy")
        file.seek(0)
        with damaged_on(ValueError, evidence="its header does not parse"):
            old = npy.read_magic(file) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
                file
            )
        if dtype.kind not in "fiub":
            raise InputError(
                "it holds objects or text, which are never loaded. Save a plain array of numbers."
            )
        limits.check(math.prod(shape), limits.VALUES, "values")
        file.seek(0)
        with damaged_on(ValueError, evidence="it has fewer values than its header states"):
            array = np.load(file, allow_pickle=False)
    return table_of({"curve" if array.ndim > 1 else "column 1": array}, options)
