"""Decides which channels are movement, conditions or context: by request, name or behaviour."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from martiviz.io.names import CHANNEL_ROLES
from martiviz.io.options import EVERY, Options
from martiviz.io.table import Column, Table, shown, shown_all
from martiviz.io.tables.meanings import aliases
from martiviz.io.tables.placeholders import FIRST_ROWS
from martiviz.io.units import minutes_in, speed_units_in
from martiviz.strides.kinds import (
    CONDITIONS,
    CONTEXT,
    MOVEMENT,
    names_movement,
    quantity_named,
    usual_kind,
)

RISING = "ever rising or falling, like a counter or a clock"
STAIRCASE = "a staircase, like a lap or a setting"
CONSTANT = "constant"

# A counter that starts again with each lap, or a clock that stalls, breaks its habit this rarely.
_RARELY = 0.05
_CADENCE = re.compile(r"(.*_)?(cadence|(step|stride)_rate)")
_STEP_LENGTH = re.compile(r"(.*_)?(step|stride)_length")


def by_name(table: Table, options: Options) -> None:
    """Give each channel the kind that the user or its name says. The rest are left undecided."""
    for column in (column for column in table.columns if column.meaning.role in CHANNEL_ROLES):
        meaning = column.meaning
        is_number = meaning.role == "other" and column.values.ndim == 1
        quantity = quantity_named(meaning.variable, meaning.units) if is_number else ""
        kind = options.for_column("kind", *aliases(column), *filter(None, [quantity]), EVERY)
        if not (kind or quantity) or (meaning.variable in table.kinds and not kind):
            continue
        kind = kind or usual_kind(quantity)
        units = meaning.units
        if quantity in ("speed", "pace") and (stated := speed_units_in(column.name, units)):
            quantity, units = quantity_named("speed", stated), stated
        column.meaning = replace(meaning, kind=kind, quantity=quantity, units=units)
        if quantity in ("speed", "pace") and column.text is not None:
            _read_pace(column, table)
        # A stray word beside the movement is no reason to refuse the file.
        if column.fault and kind == CONTEXT:
            column.unused = column.unused or "text"
        elif column.fault and kind == CONDITIONS and column.text is None:
            column.fault = ""
            table.notes.append(f"Words among the numbers of {shown(column.name)} count as missing.")


def _read_pace(column: Column, table: Table) -> None:
    """Take cells such as "5:30" as minutes."""
    codes, cells = pd.factorize(column.text)
    values = np.array([minutes_in(cell) for cell in cells])[codes]
    if np.isfinite(values).any():
        column.values, column.text, column.fault = values, None, ""
        column.unused = "" if column.unused == "text" else column.unused
        units = column.meaning.units
        if units not in ("min/km", "min/mi"):
            units = "min/mi" if any("mi" in cell.replace("min", "") for cell in cells) else "min/km"
            table.notes.append(f"{shown(column.name)} has no units; it was taken as {units}.")
        column.meaning = replace(column.meaning, quantity="pace", units=units)


def by_behaviour(table: Table) -> dict[str, str]:
    """Settle the undecided channels of a table of strides, and say why some are no movement.

    The sides of a variable stay together: if either is movement, both are.
    """
    families = defaultdict(list)
    for column in (column for column in table.channels() if not column.meaning.kind):
        families[column.meaning.variable].append(column)
    reasons: dict[str, str] = {}
    for variable, columns in families.items():
        habits = [_habit(column, table) for column in columns]
        kind, quantity = CONTEXT if all(habits) else MOVEMENT, ""
        if kind == CONTEXT:
            reasons |= {column.name: habit for column, habit in zip(columns, habits, strict=True)}
        elif _STEP_LENGTH.fullmatch(variable) and _is_speed_over_cadence(table):
            kind, quantity = CONTEXT, "step_length"
        for column in columns:
            column.meaning = replace(
                column.meaning, kind=kind, quantity=quantity, provisional=all(habits)
            )
    return reasons


def note_kinds(table: Table, reasons: dict[str, str]) -> None:
    """Tell the user what is not monitored, and why."""
    groups = defaultdict(list)
    for column in table.channels():
        meaning = column.meaning
        if meaning.is_beside:
            derived = "speed over cadence" if meaning.quantity == "step_length" else meaning.kind
            groups[reasons.get(column.name, derived)].append(column.name)
    for why, names in groups.items():
        so_far = " so far" if table.growing and why in reasons.values() else ""
        table.notes.append(f"Kept but not monitored, being{so_far} {why}: {shown_all(names)}.")


def _habit(column: Column, table: Table) -> str:
    """What the column does that no movement would, or ""."""
    meaning = column.meaning
    if column.values.ndim > 1:
        return ""
    steps = np.diff(column.values[np.isfinite(column.values)])
    is_named = meaning.role == "scalar" or names_movement(meaning.variable)
    if not steps.any():
        # A finished table has lost its constant columns by now, and a growing one may yet move.
        is_followed = is_named and not (len(steps) and any(map(_varies, table.channels())))
        return CONSTANT if table.growing and not is_followed else ""
    if len(steps) < FIRST_ROWS - 1 or column.chosen or not _can_spare(column, table):
        return ""
    if is_named:
        # Such as "left toe off", which holds the time of an event.
        return RISING if meaning.role == "other" and np.mean(steps <= 0) < _RARELY else ""
    if np.mean(steps != 0) < _RARELY:
        return STAIRCASE
    rises = np.mean(steps[steps != 0] > 0)
    return RISING if min(rises, 1 - rises) < _RARELY or _counts(steps) else ""


def _varies(column: Column) -> bool:
    values = column.values[np.isfinite(column.values)]
    return not column.meaning.is_beside and bool(np.diff(values).any())


def _counts(steps: np.ndarray) -> bool:
    """Whether the values go up in ones and start again, as the steps of each short lap do."""
    return bool(np.all((steps == 1) | (steps < -1)) and np.mean(steps == 1) > 0.75)


def _can_spare(column: Column, table: Table) -> bool:
    """A lone column is what the user came for, unless it is the time of another event."""
    return len(table.channels()) > 1 or any(
        np.nanstd(column.values - clock.values) < 0.01 * np.nanstd(clock.values)
        for clock in table.having("time")
    )


def _is_speed_over_cadence(table: Table) -> bool:
    """A watch or a foot pod measures speed and cadence, and works step length out from them."""
    channels = table.channels()
    has_speed = any(column.meaning.quantity in ("speed", "pace") for column in channels)
    has_cadence = any(_CADENCE.fullmatch(column.meaning.variable) for column in channels)
    return has_cadence and (has_speed or table.stride_word == "record")
