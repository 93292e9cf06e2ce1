"""FIT files from running watches and foot pods."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from martiviz.errors import InputError, require
from martiviz.io import limits
from martiviz.io.names import Meaning, words_of
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.units import spelled

# The fields that are taken, so positions never are. The watch's own come before a pod's.
_MOVEMENT = {
    "stance_time": "contact_time",
    "ground_time": "contact_time",
    "stance_time_balance": "contact_time_balance",
    "vertical_oscillation": "vertical_oscillation",
    "vertical_ratio": "vertical_ratio",
    "step_length": "step_length",
    "cadence": "cadence",
    "leg_spring_stiffness": "leg_spring_stiffness",
    "form_power": "form_power",
}
_EFFORT = ("speed", "enhanced_speed", "heart_rate", "power")
_FRACTION = "fractional_cadence"

Fields = dict[tuple[str, str], dict[int, float]]  # by name and units, then by record


def load(path: Path, options: Options) -> Table:
    limits.check(path.stat().st_size, limits.FIT_BYTES, "bytes")
    times, running, fields = _records(path)
    columns = []
    for (name, units), by_record in fields.items():
        values = np.full(len(times), np.nan)
        values[list(by_record)] = list(by_record.values())
        key = _key(name)
        meaning = Meaning("other", _MOVEMENT.get(key, key), units=spelled(units))
        columns.append(Column(name, values, stated=meaning))
    columns.sort(key=lambda column: column.name != _key(column.name))

    named = {column.name: column for column in reversed(columns)}
    if "cadence" in named and _FRACTION in named:
        named["cadence"].values += np.nan_to_num(named[_FRACTION].values)
    paces = [c.values for c in columns if c.meaning.variable == "cadence"][:1]
    moving = np.array(running, bool) & ~np.any([pace == 0 for pace in paces], axis=0)
    _set_aside(columns)
    table = Table([Column("timestamp", np.array(times), "s"), *columns], shape="strides")
    table.keep_rows(moving)
    table.lines, table.stride_word = None, "record"
    table.contents = (
        "it has no running dynamics or cadence. Record a run with a watch or foot pod that "
        "measures them."
    )
    table.notes.append("A watch's records are timed and smoothed, so are not independent strides.")
    if not moving.all():
        table.notes.append(f"{(~moving).sum()} records in pauses were left out.")
    if not moving.any():
        raise InputError(table.contents)
    return table


def _key(name: str) -> str:
    return "_".join(words_of(name))


def _records(path: Path) -> tuple[list[float], list[bool], Fields]:
    """Each record's time, whether the timer was running, and the wanted fields."""
    fitdecode = require("fitdecode", "fit", "Reading FIT files")
    times: list[float] = []
    running: list[bool] = []
    fields: Fields = {}
    wanted: dict[str, bool] = {}
    timer_on = True
    with warnings.catch_warnings(), path.open("rb") as file:
        # Real watches bend the standard in ways that lose nothing; the checksum guards the data.
        warnings.simplefilter("ignore")
        for message in fitdecode.FitReader(file, check_crc=fitdecode.CrcCheck.RAISE):
            if message.frame_type != fitdecode.FIT_FRAME_DATA:
                continue
            if message.name == "event" and _value(message, "event") == "timer":
                timer_on = _value(message, "event_type") == "start"
            elif message.name == "record" and (stamp := _value(message, "timestamp")) is not None:
                for field in message.fields:
                    if field.name not in wanted:
                        wanted[field.name] = _key(field.name) in (*_MOVEMENT, *_EFFORT, _FRACTION)
                    if wanted[field.name] and isinstance(field.value, int | float):
                        by_record = fields.setdefault((field.name, field.units or ""), {})
                        by_record[len(times)] = field.value
                times.append(stamp if isinstance(stamp, int) else stamp.timestamp())
                running.append(timer_on)
    return times, running, fields


def _value(message: Any, name: str) -> Any:
    return message.get_value(name, fallback=None)


def _set_aside(columns: list[Column]) -> None:
    """Keep one field for each measure of movement. A zero there means that nothing was measured."""
    taken = set()
    for column in columns:
        if column.name == _FRACTION:
            column.unused = "added to cadence"
        elif _key(column.name) in _EFFORT:
            column.unused = "pace or effort, not the form of the movement"
        elif column.meaning.variable in taken:
            column.unused = "a second measure of the same thing"
        column.values[column.values == 0] = np.nan
        if np.isfinite(column.values).any():
            taken.add(column.meaning.variable)
