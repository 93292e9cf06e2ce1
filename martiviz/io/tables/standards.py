"""Brings channels to the run's units and signs, and notes each guess."""

from dataclasses import replace

import numpy as np

from martiviz.errors import InputError
from martiviz.io.options import EVERY, Options
from martiviz.io.rules import Flags, Linear, Positive
from martiviz.io.table import Column, Table, shown, shown_all
from martiviz.io.tables.meanings import aliases
from martiviz.io.units import BODY_WEIGHTS, DEGREES, NEWTONS, SECONDS

_SAMPLE = 20_000


def standardise(table: Table, options: Options) -> None:
    """Degrees with flexion positive, newtons upwards, seconds, and contacts as 0 or 1."""
    for column in table.channels():
        column.numbers()
    if not table.exact:
        _guess_angle_units(table)
    for column in table.channels():
        every = [] if column.meaning.is_beside else [EVERY]
        sign = options.for_column("sign", *aliases(column), *every)
        if not table.exact:
            _convert_units(column, table)
            sign = sign or _guess_sign(column, table)
        if sign == -1:
            flags = column.meaning.role == "contact"
            table.apply(Linear(-1, offset=1 if flags else 0), column)
            column.sign = -1
    _note_mirrored_leg(table)


def _note_mirrored_leg(table: Table) -> None:
    knees = {c.meaning.side: c.sign for c in table.having("angle") if c.meaning.joint == "knee"}
    turned = [side for side, sign in knees.items() if sign == -1]
    if len(knees) == 2 and len(turned) == 1:
        rest = [c for c in table.having("angle") if c.meaning.side == turned[0] and c.sign == 1]
        if rest:
            table.notes.append(
                f"Only the {turned[0]} knee was turned. If that whole leg is mirrored, set the "
                f"sign of {shown_all(c.name for c in rest)} to -1."
            )


def spread_of(column: Column) -> np.ndarray:
    """The 2nd, 50th and 98th percentiles, from a sample that is large enough for a guess."""
    values = column.values.ravel()
    if len(values) > _SAMPLE:
        sample = values[np.random.default_rng(0).integers(len(values), size=_SAMPLE)]
        values = sample if np.isfinite(sample).any() else values
    return np.asarray(np.nanpercentile(values, [2, 50, 98]))


def _guess_angle_units(table: Table) -> None:
    unknown = [column for column in table.having("angle") if not column.meaning.units]
    if not unknown:
        return
    in_radians = max(np.abs(spread_of(column)).max() for column in unknown) < 3.5
    for column in unknown:
        column.meaning = replace(column.meaning, units="rad" if in_radians else "deg")
    if in_radians:
        table.notes.append("The angles stay below 3.5, so they were taken as radians.")


def _convert_units(column: Column, table: Table) -> None:
    meaning = column.meaning
    if meaning.role == "angle":
        if meaning.units == "rad" and np.abs(spread_of(column)).max() > 2 * np.pi:
            raise InputError(
                f"{shown(column.name)} is said to be in radians, but goes past a full turn. "
                'Set units to "deg".'
            )
        _scale(column, table, DEGREES, "deg")
    elif meaning.role == "contact":
        low, high = np.nanmin(column.values), np.nanmax(column.values)
        table.apply(Flags((low + high) / 2), column)
    elif meaning.role == "force" or meaning.variable == "peak_force":
        if not meaning.units:
            units = "N" if np.abs(spread_of(column)).max() > 6 else "BW"
            column.meaning = replace(meaning, units=units)
            table.notes.append(f"{shown(column.name)} has no units; it was taken as {units}.")
        if column.meaning.units not in BODY_WEIGHTS:
            _scale(column, table, NEWTONS, "N")
        if meaning.variable == "peak_force" and spread_of(column)[1] > 0:
            table.apply(Positive(), column)
    elif meaning.variable in ("stride_time", "contact_time") and meaning.units != "%":
        if not meaning.units:
            column.meaning = replace(meaning, units="ms" if spread_of(column)[1] > 20 else "s")
            if column.meaning.units == "ms":
                table.notes.append(f"{shown(column.name)} has no units; it was taken as ms.")
        _scale(column, table, SECONDS, "s")
        table.apply(Positive(), column)


def _scale(column: Column, table: Table, factors: dict[str, float], target: str) -> None:
    units = column.meaning.units
    if units not in factors:
        raise InputError(
            f"column {shown(column.name)} is in {shown(units)}. "
            f"Set its units to one of {shown_all(factors)}."
        )
    if units != target:
        table.apply(Linear(factors[units]), column)
    column.units, column.meaning = units, replace(column.meaning, units=target)


def _guess_sign(column: Column, table: Table) -> int:
    meaning, name = column.meaning, shown(column.name)
    if meaning.joint in ("hip", "knee"):
        _, middle, high = spread_of(column)
        # A hip extends well past straight, and a knee hardly does.
        if middle > 100 and 140 < high < (220 if meaning.joint == "hip" else 200):
            table.apply(Linear(offset=-180), column)
            table.notes.append(f"{name} is 180° when straight; flexion is 180° minus it.")
            return -1
    if meaning.joint == "ankle" and 60 < spread_of(column)[1] < 140 and meaning.sign == 1:
        table.notes.append(f"{name} is near 90°; set its sign to -1 if it falls in dorsiflexion.")
    if meaning.role == "force" or meaning.joint == "knee":
        low, middle, high = spread_of(column)
        if low + high < 0 and (middle < 0 or meaning.role == "force"):
            what = "in flexion" if meaning.joint else "under load"
            table.notes.append(f"{name} is negative {what}, so its sign was turned.")
            return -1
        return 1
    if meaning.sign == -1:
        table.notes.append(f"{name} is named for the opposite direction, so its sign was turned.")
    return meaning.sign
