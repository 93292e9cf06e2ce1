"""Finds what programs write where they have no value."""

from collections import defaultdict

import numpy as np

from martiviz.io.table import Column, Table, listed

_CODES = (-99999.0, -9999.0, -999.0, 999.0, 9999.0, 99999.0)


def blank_codes(table: Table) -> None:
    """Make codes such as -999 missing, where they lie far outside a channel's other values."""
    for column in table.channels():
        values = column.values
        extremes = {np.fmin.reduce(values, None), np.fmax.reduce(values, None)}
        for code in extremes.intersection(_CODES):
            rest = values[np.isfinite(values) & ~np.isin(values, _CODES)]
            if rest.size > 10 and max(rest.min() - code, code - rest.max()) > np.ptp(rest):
                _blank(table, [column], values == code, f"{code:g}")


def mend_padding(table: Table) -> None:
    """Make curves of zeros missing, and stretch curves that were padded to the longest stride."""
    for column in (column for column in table.channels() if column.values.ndim == 2):
        zeros = (column.values == 0).all(axis=1, keepdims=True)
        _blank(table, [column], np.broadcast_to(zeros, column.values.shape), "0")
        known = np.isfinite(column.values)
        lengths, width = known.sum(axis=1), known.shape[1]
        padded = (known == (np.arange(width) < lengths[:, None])).all(axis=1)
        padded &= (lengths > 0.6 * width) & (lengths < width)
        if padded.sum() > 0.5 * np.count_nonzero(lengths) and lengths.max() == width:
            column.values = column.values.copy()
            for row in np.flatnonzero(padded):
                points, own = np.linspace(0, lengths[row] - 1, width), np.arange(lengths[row])
                column.values[row] = np.interp(points, own, column.values[row, own])
            table.notes.append(
                f"The strides of {listed([column.name])} differ in length; each was stretched "
                "from 0 to 100 %."
            )


def blank_zeros(table: Table) -> None:
    """Make continuous angles missing where a whole leg is exactly 0, or a joint jumps to that."""
    legs = defaultdict(list)
    for column in table.having("angle"):
        legs[column.meaning.side, column.meaning.system].append(column)
    for leg in legs.values():
        zeros = [column.values == 0 for column in leg]
        if len(leg) > 1:
            _blank(table, leg, np.logical_and.reduce(zeros), "0")
        for column in (column for column, own in zip(leg, zeros, strict=True) if own.any()):
            _blank(table, [column], _sudden_zeros(column.values), "0")


def _sudden_zeros(values: np.ndarray) -> np.ndarray:
    """The runs of zeros that begin or end with a larger step than the joint ever makes."""
    zero, steps = values == 0, np.abs(np.diff(values))
    edge = zero[1:] != zero[:-1]
    largest = np.fmax.reduce(steps[~edge], initial=0)
    run = np.append(0, np.cumsum(edge))
    jumps = np.flatnonzero(edge & (steps > largest))
    return np.asarray(zero & np.isin(run, run[np.append(jumps, jumps + 1)]))


def _blank(table: Table, columns: list[Column], where: np.ndarray, written: str) -> None:
    if where.any():
        for column in columns:
            column.values = np.where(where, np.nan, column.values)
        names = listed(column.name for column in columns)
        table.notes.append(f"{where.sum()} values of {written} in {names} were taken as missing.")
