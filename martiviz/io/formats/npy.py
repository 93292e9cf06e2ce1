"""NumPy arrays. Nothing is ever unpickled."""

import math
from pathlib import Path

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.arrays import table_of
from martiviz.io.options import Options
from martiviz.io.table import Table


def load(path: Path, options: Options) -> Table:
    with path.open("rb") as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(file)
        if dtype.kind not in "fiub":
            raise InputError(
                "it holds objects or text, which are never loaded. Save a plain array of numbers."
            )
        limits.check(math.prod(shape), limits.VALUES, "values")
        file.seek(0)
        array = np.load(file, allow_pickle=False)
    return table_of({"curve" if array.ndim > 1 else "column 1": array}, options)
