"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Picks the channels that a step applies to: all of them, or those that have a stride.
Rows = slice | Ints
