"""Finds what programs write where they have no value."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from martiviz.io.rules import Memory, Rule
from martiviz.io.table import Column, Table, shown_all
from martiviz.strides.kinds import quantity_named

CODES = (-99999.0, -9999.0, -999.0, 999.0, 9999.0, 99999.0)
# The fewest rows that show what a column's values are like.
FIRST_ROWS = 12
# What a runner never has none of. A watch writes 0 for these while it measures nothing.
_NEVER_ZERO = re.compile(
    r"(.*_)?((stride|step|contact|swing)_(time|length)|peak_force|cadence|(step|stride)_rate"
    r"|vertical_(oscillation|ratio)|stiffness(_kg)?|impact_loading_rate)(_balance)?"
    r"|ground_time_balance"
)
# A curve that fills less of its row than this has lost points, and is not merely a quick stride.
_SHORTEST_PADDED = 0.6


@dataclass(frozen=True)
class FarCodes(Rule):
    """Blanks a code that lies further from the values so far than those lie from each other.

    `low` and `high` span the first rows. Only the past counts after those, so that a table that
    is still growing gives what the finished one will.
    """

    codes: tuple[float, ...]
    low: float
    high: float
    blanks = True

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        low, high = memory.get("span", (self.low, self.high))
        least, most = _span(values)
        coded = np.isin(values, [code for code in self.codes if least <= code <= most])
        if not coded.any():
            memory["span"] = np.fmin(low, least), np.fmax(high, most)
            return values
        real = np.where(coded, np.nan, values).reshape(len(values), -1)
        lows = np.fmin(low, np.fmin.accumulate(np.fmin.reduce(real, axis=1)))
        highs = np.fmax(high, np.fmax.accumulate(np.fmax.reduce(real, axis=1)))
        memory["span"] = lows[-1], highs[-1]
        spread, distance = highs - lows, np.maximum(lows - values.T, values.T - highs)
        # With no spread to go by, -999 is surely a code, but 0 may be one state of a flag.
        far = np.where(spread > 0, distance > spread, values.T != 0).T
        return np.where(coded & far, np.nan, values)


@dataclass(frozen=True)
class Zeros(Rule):
    """Blanks a row in which every value of every column is 0."""

    blanks = True

    def __call__(self, columns: list[np.ndarray], memory: Memory) -> list[np.ndarray]:
        zero = np.all([(each == 0).reshape(len(each), -1).all(axis=1) for each in columns], axis=0)
        return [np.where(zero, np.nan, each.T).T for each in columns] if zero.any() else columns


@dataclass(frozen=True)
class SuddenZeros(Rule):
    """Blanks a run of zeros that begins or ends with a larger step than the joint makes."""

    largest_step: float
    blanks = True

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        before, memory["latest"] = memory.get("latest", np.nan), values[-1]
        if not (values == 0).any():
            return values
        padded = np.append(before, values)
        zero = padded == 0
        edge = zero[1:] != zero[:-1]
        run = np.append(0, np.cumsum(edge))
        jumps = np.flatnonzero(edge & (np.abs(np.diff(padded)) > self.largest_step))
        sudden = (zero & np.isin(run, run[np.append(jumps, jumps + 1)]))[1:]
        if sudden[-1]:
            memory["latest"] = np.inf  # so that zeros which go on in the next rows are sudden too
        return np.where(sudden, np.nan, values)


@dataclass(frozen=True)
class Unpadded(Rule):
    """Stretches a curve that was padded with empty cells over the whole of its row."""

    def change(self, values: np.ndarray, memory: Memory) -> np.ndarray:
        stretched, width = values.copy(), values.shape[1]
        for row in np.flatnonzero(_padded(values)):
            own = values[row, np.isfinite(values[row])]
            points = np.linspace(0, len(own) - 1, width)
            stretched[row] = np.interp(points, np.arange(len(own)), own)
        return stretched


def blank_in_samples(table: Table) -> None:
    """Make codes missing, and the zeros that a leg's angles or an inertial sensor drop to."""
    sensors = defaultdict(list)
    for column in table.channels():
        meaning = column.meaning
        table.apply(_far(CODES, column), column)
        if meaning.role in ("angle", "acceleration", "gyroscope"):
            sensors[meaning.role == "angle", meaning.side, meaning.system].append(column)
        elif quantity_named(meaning.variable) == "heart_rate":
            table.apply(Zeros(), column)
    for columns in sensors.values():
        roles = [column.meaning.role for column in columns]
        # A gyroscope at rest may read 0, but an accelerometer always feels gravity.
        if roles.count("angle") > 1 or roles.count("acceleration") > 2:
            table.apply(Zeros(), *columns)
    for column in table.having("angle"):
        if table.growing or (column.values == 0).any():
            table.apply(SuddenZeros(_largest_step(column.values)), column)


def _largest_step(angles: np.ndarray) -> float:
    """The most that a joint moves between samples, leaving aside steps to or from 0."""
    steps = np.abs(np.diff(angles))[np.diff(angles == 0) == 0]
    steps = steps[np.isfinite(steps)]
    # The step across a gap in the recording is no movement, and stands far out from the rest.
    return float(min(steps.max(), 2 * np.percentile(steps, 99))) if steps.size else 0.0


def blank_in_strides(table: Table) -> None:
    """Make codes and impossible zeros missing, and stretch curves padded to the longest stride."""
    for column in table.channels():
        table.apply(_far(CODES, column), column)
        quantity = quantity_named(column.meaning.variable, column.meaning.units)
        never_zero = quantity in ("heart_rate", "pace") or _NEVER_ZERO.fullmatch(
            column.meaning.variable
        )
        if never_zero or column.values.ndim > 1:
            table.apply(Zeros(), column)
        elif not quantity and np.mean(column.values[:FIRST_ROWS] == 0) <= 0.5:
            table.apply(_far((0.0,), column), column)
        if column.values.ndim > 1:
            _stretch_if_padded(table, column)


def is_measured(values: np.ndarray) -> np.ndarray:
    """Where a value is certainly no placeholder."""
    return np.asarray(np.isfinite(values) & ~np.isin(values, (0, *CODES)))


def _span(values: np.ndarray) -> tuple[float, float]:
    return np.fmin.reduce(values, None, initial=np.nan), np.fmax.reduce(
        values, None, initial=np.nan
    )


def _far(codes: tuple[float, ...], column: Column) -> FarCodes:
    first = column.values[:FIRST_ROWS]
    return FarCodes(codes, *_span(first[~np.isin(first, codes)]))


def _padded(curves: np.ndarray) -> np.ndarray:
    known = np.isfinite(curves)
    lengths, width = known.sum(axis=1), known.shape[1]
    unbroken = (known == (np.arange(width) < lengths[:, None])).all(axis=1)
    return np.asarray(unbroken & (lengths > _SHORTEST_PADDED * width) & (lengths < width))


def _stretch_if_padded(table: Table, column: Column) -> None:
    known = np.isfinite(column.values)
    # The longest stride fills its row, though in a growing table it may be yet to come.
    fits_longest = table.growing or known.all(axis=1).any()
    if fits_longest and _padded(column.values).sum() > 0.5 * known.any(axis=1).sum():
        table.apply(Unpadded(), column)
        table.notes.append(
            f"The strides of {shown_all([column.name])} differ in length; each was stretched "
            "from 0 to 100 %."
        )
