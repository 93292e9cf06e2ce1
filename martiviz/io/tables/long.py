"""Long tables, whose rows say which stride, phase and channel each value belongs to."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import LABEL_ROLES, Meaning, side_in, understand
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.clock import SLOWEST_SAMPLE_S, typical_step
from martiviz.io.tables.curves import LEAST_CURVE, as_percent
from martiviz.io.tables.strides import stride_numbers
from martiviz.io.text.cells import plain
from martiviz.io.units import spelled
from martiviz.strides.conventions import JOINTS, N_PHASE

Labels = dict[str, str]
WORDED_ROLES = (*LABEL_ROLES, "left_out")
# Strides share a grid if all their points together are at most this many times those of one.
_SHARED_GRID = 1.5
_NAMELESS = ("value", "values", "val", "y", "data", "curve")  # a column that names no channel


def is_sampled(table: Table, clock: Column | None) -> bool:
    """Whether the rows are of samples, rather than of strides."""
    return (
        clock is not None
        and not table.having("stride", "phase", "scalar")
        and typical_step(np.unique(clock.values)) < SLOWEST_SAMPLE_S
    )


def widen(table: Table, clock: Column | None, sampled: bool) -> None:
    """Rearrange the table to one row for each stride (or sample), and a column for each channel."""
    groups = _groups(table)
    phase = table.first("phase")
    if sampled and clock:
        times, position = np.unique(clock.values, return_inverse=True)
    else:
        position = _stride_of_each_row(table, groups, phase)
        times = _earliest(clock.values, position, int(position.max()) + 1) if clock else np.empty(0)
    size = int(position.max()) + 1
    grid = _common_grid(table, phase, groups, position) if phase else None
    # The runner has one speed, however many rows of the stride repeat it.
    beside = [column for column in table.channels() if column.meaning.is_beside]
    beside = beside if len(beside) < len(table.channels()) else []
    channels = [column for column in table.channels() if column not in beside]
    limits.check(len(groups) * len(channels), limits.CHANNELS, "channels")
    points = 1 if table.phase is None else len(table.phase)
    limits.check(size * points * len(groups) * len(channels), limits.VALUES, "values")

    columns = [c for c in table.columns if c not in channels + beside and c.meaning.role != "borg"]
    for column in beside:
        usual = pd.Series(column.numbers()).groupby(position).median().reindex(range(size))
        columns.append(
            Column(column.name, usual.to_numpy(), stated=column.meaning, chosen=column.chosen)
        )
    for labels, rows in groups:
        for channel in channels:
            values = _placed(table, channel, rows, position, size, phase, grid)
            columns.append(_channel(table, channel, labels, values, alone=len(channels) == 1))
        _record_side(table, labels, rows, position, size, None if sampled else clock)
    if borg := table.first("borg"):
        ratings = _earliest(borg.numbers(), position, size)
        columns.append(Column(borg.name, ratings, stated=borg.meaning))
    for column in columns:
        if column in table.columns:
            has_words = column.text is not None and column.meaning.role in WORDED_ROLES
            column.values, column.fault = np.zeros(size), ""
            column.text = np.full(size, "", object) if has_words else None
            if column.meaning.role == "stride":
                column.values = np.arange(1.0, size + 1)
    if clock:
        clock.values = times
    table.columns, table.lines = columns, None


def _groups(table: Table) -> list[tuple[Labels, np.ndarray]]:
    """The labels and the rows of each channel."""
    words = {c.meaning.role: c.text for c in table.having(*LABEL_ROLES) if c.text is not None}
    if not words:
        return [({}, np.arange(table.n_rows))]
    key = np.zeros(table.n_rows, dtype=np.int64)
    for cells in words.values():
        codes, distinct = pd.factorize(cells)
        if not table.exact:
            spellings = [plain(cell).lower().rstrip(".") for cell in distinct]
            codes = pd.factorize(np.array(spellings, object))[0][codes]
        key = pd.factorize(key * len(distinct) + codes)[0]
    limits.check(int(key.max()) + 1, limits.CHANNELS, "channels")
    rows = np.split(np.argsort(key, kind="stable"), np.cumsum(np.bincount(key))[:-1])
    # `strides.text` puts an apostrophe before text that a spreadsheet would run.
    return [
        ({role: re.sub(r"^'(?=\s*[=+@-])", "", cells[at[0]]) for role, cells in words.items()}, at)
        for at in rows
    ]


def _stride_of_each_row(
    table: Table, groups: list[tuple[Labels, np.ndarray]], phase: Column | None
) -> np.ndarray:
    """Counting from 0. Without a stride column, each channel's rows are taken in order."""
    if table.first("stride"):
        return stride_numbers(table) - 1
    position = np.zeros(table.n_rows, dtype=int)
    for _, rows in groups:
        starts = np.diff(phase.numbers()[rows]) < 0 if phase else np.ones(len(rows) - 1, bool)
        position[rows[1:]] = np.cumsum(starts)
    return position


def _earliest(values: np.ndarray, position: np.ndarray, size: int) -> np.ndarray:
    """The least of the values at each position; NaN where there is none."""
    earliest = np.full(size, np.nan)
    np.fmin.at(earliest, position, values)
    return earliest


def _common_grid(
    table: Table, phase: Column, groups: list[tuple[Labels, np.ndarray]], position: np.ndarray
) -> np.ndarray | None:
    """The points that all curves share, or None if each stride has its own."""
    if table.phase is not None:
        return table.points
    points = phase.numbers()
    grid = np.sort(pd.unique(points[np.isfinite(points)]))
    fullest = max((rows for _, rows in groups), key=len)
    per_stride = np.bincount(position[fullest]).max()
    if table.exact or len(grid) <= _SHARED_GRID * per_stride:
        table.phase, table.points = grid if table.exact else as_percent(grid), grid
        return grid
    table.phase = np.linspace(0, 100, N_PHASE)
    table.notes.append(f"Each stride has its own points; all were resampled to {N_PHASE}.")
    return None


def _placed(
    table: Table,
    channel: Column,
    rows: np.ndarray,
    position: np.ndarray,
    size: int,
    phase: Column | None,
    grid: np.ndarray | None,
) -> np.ndarray:
    """One channel's `rows`, each at its stride and, if it is a curve, at its point."""
    values, slots = channel.numbers()[rows], position[rows]
    shape = (size, *values.shape[1:])
    if phase and np.isfinite(points := phase.values[rows]).any():
        if np.isnan(points).any():
            raise table.lacks(phase, rows[np.isnan(points).argmax()])
        # A growing table's grid is that of its first strides, which a later one may not share.
        on_grid = np.isin(points, grid) if table.growing and grid is not None else np.True_
        if grid is None or on_grid.mean() < 0.5:
            return _interpolated(values, slots, points, size, np.asarray(table.phase))
        if not on_grid.all():
            values, slots, points = values[on_grid], slots[on_grid], points[on_grid]
        counts = np.bincount(slots)
        cut_short = rows[-1] == table.n_rows - 1 and counts[-1] < len(grid) == np.median(counts)
        if cut_short and not table.growing:
            raise InputError(
                f"its last stride stops at {table.where(rows[-1])}, after {counts[-1]} of "
                f"{len(grid)} points, so the file is cut short. Remove that stride or export again."
            )
        if len(rows) < min(len(grid) / 2, LEAST_CURVE) and not table.growing:
            raise InputError(
                f"{table.where(rows[0])} has labels that no other stride has. Correct them."
            )
        shape, slots = (size, len(grid)), slots * len(grid) + np.searchsorted(grid, points)
    if (again := pd.Series(slots).duplicated().to_numpy()).any():
        raise InputError(
            f"{table.where(rows[again.argmax()])} gives a second value for the same stride and "
            "channel. Keep one runner and one trial in a file, and label channels in columns "
            "called variable, joint, side and system."
        )
    placed = np.full(shape, np.nan)
    placed.reshape(-1, *values.shape[1:])[slots] = values
    return placed


def _interpolated(
    values: np.ndarray, slots: np.ndarray, points: np.ndarray, size: int, grid: np.ndarray
) -> np.ndarray:
    """Curves by stride on `grid`, from strides that each have points of their own."""
    curves = np.full((size, len(grid)), np.nan)
    order = np.lexsort((points, slots))
    for rows in np.split(order, np.flatnonzero(np.diff(slots[order])) + 1):
        if len(rows) >= LEAST_CURVE:
            curves[slots[rows[0]]] = np.interp(grid, as_percent(points[rows]), values[rows])
    return curves


def _channel(
    table: Table, source: Column, labels: Labels, values: np.ndarray, alone: bool
) -> Column:
    """The column for one group's values. `alone` says that the table has no other `source`."""
    variable, joint, side, system, axis = (labels.get(role, "") for role in LABEL_ROLES[:-1])
    units = labels.get("units") or source.meaning.units
    own = (
        ""
        if source.meaning.variable in _NAMELESS and alone and (variable or joint)
        else source.name
    )
    name = " ".join(word for word in (side, joint, variable, axis, own) if word)
    if table.exact:
        role = {"angle": "angle", "borg": "borg"}.get(variable, "other")
        kind, quantity = table.kinds.get(variable, ("", ""))
        meaning = Meaning(role, variable, joint, side, system, units, kind=kind, quantity=quantity)
        return Column(name, values, stated=meaning)
    if side and not side_in(side) and side.lower() not in ("both", "none"):
        raise InputError(f"it has the side {shown(side)}. Write left or right.")
    meaning = understand(name, units)
    is_angle = (variable or source.meaning.variable).lower() in ("angle", "value", "curve")
    if joint and joint.lower() not in JOINTS and meaning.role == "other" and is_angle:
        meaning = replace(meaning, role="angle", joint=joint.lower())
    meaning = replace(meaning, system=system.lower() or meaning.system)
    if meaning.role != "angle" and system:
        meaning = replace(meaning, variable=f"{meaning.variable}_{meaning.system}", system="")
    name += f" ({system})" if system else ""
    return Column(name, values, spelled(units), stated=meaning, chosen=source.chosen)


def _record_side(
    table: Table,
    labels: Labels,
    rows: np.ndarray,
    position: np.ndarray,
    size: int,
    clock: Column | None,
) -> None:
    """Keep when each side's strides start, and why any were left out."""
    side = side_in(labels.get("side", ""))
    if clock and side and side not in table.start_times:
        table.start_times[side] = _earliest(clock.values[rows], position[rows], size)
    reasons = table.first("left_out")
    if reasons and reasons.text is not None:
        known = table.left_out.setdefault(side, np.full(size, "", dtype=object))
        given = rows[reasons.text[rows] != ""]
        known[position[given]] = reasons.text[given]
