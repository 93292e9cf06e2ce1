"""Finds the arrays of numbers inside MATLAB's structs, struct arrays and cell arrays."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.io.matlab import mat_struct

from martiviz.io import limits
from martiviz.io.names import SIGNAL_ROLES, side_in, understand
from martiviz.io.tables.curves import FEWEST_POINTS
from martiviz.io.tables.rhythm import oscillates
from martiviz.strides.conventions import N_PHASE

Named = Iterator[tuple[str, np.ndarray]]


def arrays_in(value: object, name: str = "") -> Named:
    """Each array, under a name such as "trial.knee" that says where it was."""
    if (fields := _fields(value)) is not None:
        for field, inner in fields.items():
            yield from arrays_in(inner, f"{name}.{field}" if name else field)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        yield from _arrays_of_elements(
            list(np.ravel(value) if isinstance(value, np.ndarray) else value), name
        )
    elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "fiub":
        yield name, np.asarray(value)


def _fields(value: object) -> Mapping[str, object] | None:
    if isinstance(value, mat_struct):
        return {name: getattr(value, name) for name in value._fieldnames}
    return value if isinstance(value, Mapping) else None


def _arrays_of_elements(elements: Sequence[object], name: str) -> Named:
    """Elements whose text names a side or a channel are kept apart; the others are strides."""
    groups: dict[str, list[np.ndarray]] = defaultdict(list)
    for element in elements:
        texts = [text for text in (_fields(element) or {}).values() if isinstance(text, str)]
        label = "".join(f".{text}" for text in texts if _is_label(text))
        for inner, array in arrays_in(element, name):
            groups[inner + label].append(array)
    for inner, arrays in groups.items():
        if len(arrays) == 1:
            yield inner, arrays[0]
        elif all(array.size <= 1 for array in arrays):
            yield inner, np.array([array.item() if array.size else np.nan for array in arrays])
        elif all(array.ndim <= 1 for array in arrays) and not any(map(oscillates, arrays[:3])):
            yield inner, _stacked(arrays)
        else:
            yield from ((f"{inner}.{number}", array) for number, array in enumerate(arrays, 1))


def _is_label(text: str) -> bool:
    return len(text) < 60 and bool(side_in(text) or understand(text).role in SIGNAL_ROLES)


def _stacked(curves: list[np.ndarray]) -> np.ndarray:
    """Stride by phase. Curves of unequal length are stretched, and an empty one is missing."""
    lengths = {curve.size for curve in curves if curve.size > 1}
    width = max(lengths) if len(lengths) == 1 else N_PHASE
    limits.check(width * len(curves), limits.VALUES, "values")
    stacked = np.full((len(curves), width), np.nan)
    for row, curve in zip(stacked, curves, strict=True):
        if curve.size == width:
            row[:] = curve
        elif curve.size >= FEWEST_POINTS:
            row[:] = np.interp(np.linspace(0, 1, width), np.linspace(0, 1, curve.size), curve)
    return stacked
