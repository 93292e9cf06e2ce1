"""Chooses the columns that are worth monitoring, and gives each a place of its own."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.names import SIGNAL_ROLES, words_of
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown_all
from martiviz.io.tables.assembly import RESERVED
from martiviz.io.units import LENGTHS

_GRAVITY = 9.81


def choose_signals(table: Table, options: Options) -> None:
    """Among the many columns of a continuous recording, keep those that show the gait."""
    _recognise_inertial(table, options)
    _drop_flat(table.having(*SIGNAL_ROLES), table)
    known = bool(table.having("angle", "force", "gyroscope", "acceleration"))
    for column in table.having("other", "scalar"):
        if column.chosen or column.meaning.kind:
            continue
        if known:
            column.unused = "not a sagittal leg angle, vertical force, contact or inertial signal"
        elif column.meaning.units in LENGTHS:
            column.unused = "a position"
    _drop_flat(table.having("other", "scalar"), table)
    _one_axis(table, "angle")
    _one_axis(table, "force")


def choose_per_stride(table: Table) -> None:
    """Keep every column that varies. A single number for a stride is never a joint's curve."""
    if not table.growing:
        _drop_flat(table.channels(), table)
    for column in table.having(*SIGNAL_ROLES):
        if column.values.ndim == 1:
            column.meaning = replace(column.meaning, role="other", joint="", system="")
    _one_axis(table, "angle")


def drop_empty(table: Table) -> None:
    """Set aside the channels that held nothing but placeholders."""
    for column in table.channels():
        if not (column.fault or _may_come(column, table) or np.isfinite(column.values).any()):
            column.unused = "empty"


def require_movement(table: Table, reasons: dict[str, str]) -> None:
    """Refuse a table that holds only counters and their like, for these `reasons`."""
    if all(column.name in reasons for column in table.channels()):
        for column in table.channels():
            column.unused = reasons[column.name]


def settle_names(table: Table) -> None:
    """Name each channel's variable so that no two channels claim the same place."""
    channels = table.channels()
    _require_channels(table)
    limits.check(len(channels), limits.CHANNELS, "channels")
    if table.exact:
        return
    taken: set[tuple[str, ...]] = set()
    forms: dict[str, tuple[object, ...]] = {}
    for column in sorted(
        channels, key=lambda c: (c.meaning.is_beside, not c.chosen, not c.meaning.side)
    ):
        meaning = column.meaning
        if meaning.role in ("angle", "force", "contact"):
            meaning = replace(meaning, variable=meaning.role)
        elif meaning.variable in RESERVED:
            meaning = replace(meaning, variable=f"{meaning.variable}_value")
        for attempt in range(len(channels) + 2):
            place = meaning.place
            form = (*map(bool, place), column.values.ndim, meaning.units, column.meaning.is_beside)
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
    found = "; ".join(f"{shown_all(names, 3)}: {why}" for why, names in reasons.items())
    raise InputError(
        f"it has no channel to monitor ({found}). Export joint angles, forces, inertial signals "
        "or values that vary from stride to stride, or use columns or kind to say what a column "
        "holds."
    )


def _may_come(column: Column, table: Table) -> bool:
    """A growing table's speed or heart rate is followed even before it has a value."""
    return table.growing and column.meaning.is_beside


def _drop_flat(columns: list[Column], table: Table) -> None:
    for column in columns:
        if column.fault or _may_come(column, table):
            continue
        low, high = np.fmin.reduce(column.values, None), np.fmax.reduce(column.values, None)
        if np.isnan(low):
            column.unused = "empty"
        # That the speed never changed is worth knowing, but a speed of 0 was not measured.
        elif low == high and column.values.size > 2 and not (column.meaning.is_beside and low):
            column.unused = "constant"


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
    table.notes.append(f"{shown_all(c.name for c in axes)} were taken as {role}.")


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
