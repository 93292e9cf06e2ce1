"""Turns the bare arrays of a MATLAB or NumPy file into a table."""

import re
from collections import Counter

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import CHANNEL_ROLES, Meaning, understand
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown, shown_all
from martiviz.io.tables import curves, rhythm
from martiviz.strides.conventions import N_PHASE

_RATE = re.compile(r"(.*\.)?(fs|rate|freq(uency)?|sampl\w*(rate|freq(uency)?))(_?hz)?", re.I)


def table_of(arrays: dict[str, np.ndarray], options: Options) -> Table:
    """Matrices are curves, stride by phase either way round; vectors are columns."""
    rates = [float(a.item()) for name, a in arrays.items() if a.size == 1 and _RATE.fullmatch(name)]
    found = {
        name: np.squeeze(array).astype(float) for name, array in arrays.items() if array.size > 1
    }
    if options.sheet is not None:
        if options.sheet not in found:
            raise InputError(
                f"it has no array {shown(options.sheet)}. Use one of {shown_all(found)}."
            )
        found = {options.sheet: found[options.sheet]}
    usable = {name: array for name, array in found.items() if array.ndim <= 2}
    if not usable:
        raise InputError(
            "it has no vector or matrix of numbers. Save a stride-by-phase matrix per channel."
        )
    for name, array in usable.items():
        if np.isinf(array).any():
            raise InputError(f"{shown(name)} holds infinite values. Replace them by NaN.")
    matrices = {name: array for name, array in usable.items() if array.ndim == 2}
    if not matrices:
        length = Counter(map(len, usable.values())).most_common(1)[0][0]
        table = Table([Column(name, a) for name, a in usable.items() if len(a) == length])
        table.headerless = len(usable) == 1 and table.columns[0].meaning.role == "other"
    elif _holds_curves(largest := max(matrices.values(), key=np.size), options):
        table = _curves(matrices, largest, options)
        for name, array in usable.items():
            meaning = understand(name.split(".", 1)[-1])
            if array.shape == (table.n_rows,) and meaning.role == "scalar":
                table.columns.append(Column(name, array, stated=meaning))
    else:
        columns = largest.T if largest.shape[0] >= largest.shape[1] else largest
        limits.check(len(columns), limits.COLUMNS, "columns")
        table = Table([Column(f"column {j}", a) for j, a in enumerate(columns, 1)], headerless=True)
        found = {name: array for name, array in found.items() if array is not largest}
    table.rate_hz = rates[0] if rates and 0 < rates[0] < np.inf else None
    if skipped := [name for name in found if name not in {c.name for c in table.columns}]:
        table.notes.append(
            f"Not read, being of another size: {shown_all(skipped)}. Set sheet to pick one."
        )
    return table


def _holds_curves(matrix: np.ndarray, options: Options) -> bool:
    if options.shape:
        return options.shape.startswith("curve")
    lengthwise = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    if min(matrix.shape) < curves.FEWEST_POINTS:
        return max(matrix.shape) == N_PHASE and not (np.diff(lengthwise[0]) > 0).all()
    if rhythm.are_signals(lengthwise):
        return False
    tall = lengthwise.T
    return not (curves.are_measures(tall, "") and curves.orientation(tall) == "curve-rows")


def _curves(matrices: dict[str, np.ndarray], largest: np.ndarray, options: Options) -> Table:
    shape = options.shape or curves.orientation(largest)
    wanted = largest.shape if shape == "curve-rows" else largest.shape[::-1]
    table = Table([], shape="strides", phase=np.linspace(0, 100, wanted[1]))
    for name, matrix in matrices.items():
        if sorted(matrix.shape) == sorted(wanted):
            as_stored = (
                shape == "curve-rows" if matrix.shape == largest.shape else matrix.shape == wanted
            )
            table.columns.append(Column(name, matrix if as_stored else matrix.T))
    only = table.columns[0]
    if len(table.columns) == 1 and only.meaning.role != "angle":
        only.meaning = curves.meaning_from_titles(table, options, "") or only.meaning
        if only.meaning.role not in CHANNEL_ROLES:
            only.meaning = Meaning("other", "curve")
    table.notes.append(f"The matrix was taken as {wanted[0]} strides of {wanted[1]} points.")
    return table
