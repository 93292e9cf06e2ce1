"""Chooses the columns that are worth monitoring, and gives each a place of its own."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import SIGNAL_ROLES, words_of
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, listed
from martiviz.io.tables.assembly import RESERVED
from martiviz.io.units import LENGTHS
from martiviz.strides.kinds import quantity_named

RISING = "ever rising, like a counter or a clock"
_GRAVITY = 9.81


def choose_signals(table: Table, options: Options) -> None:
    """Among the many columns of a continuous recording, keep those that show the gait."""
    _recognise_inertial(table, options)
    _drop_flat(table.having(*SIGNAL_ROLES))
    known = bool(table.having("angle", "force", "gyroscope", "acceleration"))
    for column in table.having("other", "scalar"):
        if column.chosen:
            continue
        if known:
            column.unused = "not a sagittal leg angle, vertical force, contact or inertial signal"
        elif column.meaning.units in LENGTHS:
            column.unused = "a position"
    _drop_flat(table.having("other", "scalar"))
    _one_axis(table, "angle")
    _one_axis(table, "force")


def choose_per_stride(table: Table) -> None:
    """Keep every column that varies. A single number for a stride is never a joint's curve."""
    if table.exact:
        return
    _drop_flat(table.channels())
    for column in table.channels():
        meaning = column.meaning
        if column.values.ndim == 1 and meaning.role in SIGNAL_ROLES:
            column.meaning = replace(meaning, role="other", joint="", system="")
        elif quantity_named(meaning.variable, meaning.units):
            continue
        elif meaning.role == "other" and _only_rises(column) and _can_spare(column, table):
            column.unused = RISING
    _one_axis(table, "angle")


def settle_names(table: Table) -> None:
    """Name each channel's variable so that no two channels claim the same place."""
    channels = table.channels()
    _require_channels(table)
    limits.check(len(channels), limits.CHANNELS, "channels")
    if table.exact:
        return
    taken: set[tuple[str, ...]] = set()
    forms: dict[str, tuple[object, ...]] = {}
    for column in sorted(channels, key=lambda c: (not c.chosen, not c.meaning.side)):
        meaning = column.meaning
        if meaning.role in ("angle", "force", "contact"):
            meaning = replace(meaning, variable=meaning.role)
        elif meaning.variable in RESERVED:
            meaning = replace(meaning, variable=f"{meaning.variable}_value")
        for attempt in range(len(channels) + 2):
            place = (meaning.variable, meaning.joint, meaning.side, meaning.system)
            form = (*map(bool, place), column.values.ndim, meaning.units)
            if place not in taken and forms.setdefault(meaning.variable, form) == form:
                break
            own = "_".join(words_of(column.name)) + (f"_{attempt + 1}" if attempt else "")
            role = meaning.role if meaning.role in ("gyroscope", "acceleration") else "other"
            meaning = replace(meaning, role=role, variable=own, joint="", system="")
        taken.add(place)
        column.meaning = meaning


def _require_channels(table: Table) -> None:
    if table.channels():
        return
    if table.contents:
        raise InputError(table.contents)
    for column in table.columns:
        is_text = column.unused == "text" and column.meaning.role == "other"
        if is_text and column.text is not None and any(map(str.isdigit, column.text[0])):
            raise InputError(column.fault)
    reasons = defaultdict(list)
    for column in table.columns:
        reasons[column.unused or f"the {column.meaning.role}"].append(column.name)
    found = "; ".join(f"{listed(names, 3)}: {why}" for why, names in reasons.items())
    raise InputError(
        f"it has no channel to monitor ({found}). Export joint angles, forces, inertial signals "
        "or values that vary from stride to stride, or use columns to say what a column holds."
    )


def _drop_flat(columns: list[Column]) -> None:
    for column in columns:
        if column.fault:
            continue
        low, high = np.fmin.reduce(column.values, None), np.fmax.reduce(column.values, None)
        if np.isnan(low):
            column.unused = "empty"
        elif low == high and column.values.size > 2:
            column.unused = "constant"


def _only_rises(column: Column) -> bool:
    if column.chosen or column.stated or column.values.ndim > 1:
        return False
    steps = np.diff(column.values[np.isfinite(column.values)])
    return len(steps) > 10 and bool((steps > 0).all())


def _can_spare(column: Column, table: Table) -> bool:
    """A lone column is what the user came for, unless it is the time of another event."""
    return len(table.channels()) > 1 or any(
        np.nanstd(column.values - clock.values) < 0.01 * np.nanstd(clock.values)
        for clock in table.having("time")
    )


def _recognise_inertial(table: Table, options: Options) -> None:
    """Columns that are only called x, y and z are an accelerometer's if they measure gravity."""
    axes = [c for c in table.having("other") if c.meaning.axis and not c.stated]
    if Counter(c.meaning.axis for c in axes) != Counter("xyz") or table.having(*SIGNAL_ROLES):
        return
    hints = " ".join(words_of(options.file_name))
    size = np.nanmedian(np.sqrt(sum(c.values[:100_000] ** 2 for c in axes)))
    if "gyr" in hints:
        role, units = "gyroscope", ""
    elif "acc" in hints or 0.8 < size / _GRAVITY < 2.5:
        role, units = "acceleration", "m/s²" if 0.8 < size / _GRAVITY < 4 else ""
    else:
        return
    for column in axes:
        column.meaning = replace(column.meaning, role=role, units=column.meaning.units or units)
    table.notes.append(f"{listed(c.name for c in axes)} were taken as {role}.")


def _one_axis(table: Table, role: str) -> None:
    """Of x, y and z, keep the axis that moves most: the knee's flexion, or the vertical force."""
    columns = [c for c in table.having(role) if c.meaning.axis and not c.chosen]
    judges = [c for c in columns if c.meaning.joint == "knee"] or columns
    if len({c.meaning.axis for c in columns}) < 2:
        return
    axis = max(judges, key=lambda c: float(np.nanstd(c.numbers()))).meaning.axis
    plane = "sagittal" if role == "angle" else "vertical"
    for column in columns:
        if column.meaning.axis != axis:
            column.unused = f"not the {plane} axis"
    table.notes.append(f"The {role}s move most along {axis}, which was taken as {plane}.")
