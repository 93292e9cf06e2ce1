"""Settles what each column holds, from its name, the file's name and the user's overrides."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io.names import (
    CHANNEL_ROLES,
    LABEL_ROLES,
    Meaning,
    side_in,
    system_in,
    understand,
    words_of,
)
from martiviz.io.options import EVERY, Options
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.shapes import stride_time_units
from martiviz.io.units import SECONDS, spelled

_NOT_CHANNELS = {"counter": "a counter", "position": "a position"}
_RESTARTING = Meaning("phase", "count_within_stride", units="%")
_RUNNER = re.compile(r"(subject|participant|runner|athlete)(_?(id|no|number))?")


def aliases(column: Column) -> list[str]:
    """The names that an override may call a column by, the most exact first."""
    meaning = column.meaning
    exact = [f"column {column.number}", column.name] if column.number else [column.name]
    if meaning.role not in CHANNEL_ROLES:
        return [*exact, meaning.role]
    general = [f"{meaning.side} {meaning.joint}".strip(), meaning.joint] if meaning.joint else []
    return [*exact, str(meaning), *general, meaning.variable, meaning.role]


def apply_overrides(table: Table, options: Options) -> None:
    """Give each column the meaning and units that the user states, and set aside non-channels."""
    for column in table.columns:
        wanted = options.for_column("columns", *aliases(column))
        if column.meaning.role in _NOT_CHANNELS and options.for_column("kind", column.name):
            wanted = wanted or "use"
        if wanted == "ignore":
            column.unused = "ignored on request"
        elif wanted:
            column.chosen, column.unused = True, ""
            if wanted != "use":
                column.stated = column.meaning = _named_by_user(wanted, column)
            elif column.meaning.role in _NOT_CHANNELS:
                column.meaning = replace(column.meaning, role="other")
        if units := options.for_column("units", *aliases(column)):
            column.meaning = replace(column.meaning, units=spelled(units))
        column.unused = column.unused or _why_not_used(column)


def _named_by_user(wanted: str, column: Column) -> Meaning:
    """As `understand`, and "left knee (own system)" may name any system."""
    meaning = understand(wanted)
    if own := re.fullmatch(r"(.+) \((.+)\)", wanted):
        without = understand(own[1])
        if without.role == "angle" and not meaning.units:
            meaning = replace(without, system=own[2])
    return replace(meaning, units=meaning.units or column.meaning.units)


def _why_not_used(column: Column) -> str:
    role = column.meaning.role
    if role in _NOT_CHANNELS:
        return _NOT_CHANNELS[role]
    if column.text is None:
        return "empty" if not column.fault and not np.isfinite(column.values).any() else ""
    # Words where numbers are expected are an error, raised when the numbers are asked for.
    is_label = role in (*LABEL_ROLES, "time", "stride", "left_out", "simulated")
    expected = column.chosen or role in ("angle", "force", "scalar", "borg")
    return "" if is_label or expected else "text"


def check_one_recording(table: Table) -> None:
    """Refuse rows of several runners or unnamed sides, whose differences would be a change."""
    for column in table.columns:
        role, name = column.meaning.role, column.meaning.variable
        if role not in ("side", "counter") or column.unused not in ("", _NOT_CHANNELS["counter"]):
            continue
        cells = pd.Series(column.values.ravel() if column.text is None else column.text)
        n_labels, cause = cells[cells != ""].nunique(), ""
        if role == "side" and column.text is None and n_labels == 2:
            cause = "gives the sides as numbers. Write left or right"
        elif _RUNNER.fullmatch(name) and n_labels > 1:
            cause = "names several runners. Keep one runner in a file"
        elif name.startswith(("trial", "session")) and 1 < n_labels < table.n_rows / 10:
            table.notes.append(f"{shown(column.name)} has {n_labels} values; all are one run here.")
        if cause:
            raise InputError(f'column {shown(column.name)} {cause}, or set it to "ignore".')


def find_stride_times(table: Table) -> None:
    """A column called "stride (s)", or a "time" that goes up and down, holds durations."""
    if table.exact or any(c.meaning.variable == "stride_time" for c in table.channels()):
        return
    numbered = table.first("stride") is not None
    for column in table.having("stride", "time"):
        if column.chosen or column.stated or column.fault or table.n_rows < 10:
            continue
        meaning = column.meaning
        if meaning.role == "stride":
            lasts = meaning.units in SECONDS and meaning.variable in ("stride", "gait_cycle")
        else:
            lasts = numbered and bool(np.mean(np.diff(column.values) < 0) > 0.25)
        if lasts and stride_time_units(column.values):
            column.meaning = replace(meaning, role="scalar", variable="stride_time")
            table.notes.append(f"{shown(column.name)} was taken as the stride time.")
            return


def find_unnamed_clock(table: Table) -> None:
    """Where no name says so, take a steadily rising first column as the clock or a counter."""
    first = table.columns[0]
    if table.having("time", "stride", "phase", "frame") or len(table.channels()) < 2:
        return
    if first.meaning.role != "other" or first.stated or first.chosen or first.values.ndim > 1:
        return
    if first.meaning.is_beside and first.meaning.variable != "tempo":
        return
    steps = np.diff(first.values)
    if len(steps) > 8 and (steps > 0).mean() > 0.99:
        is_count = np.median(steps) == 1 and (steps == np.round(steps)).all()
        role = "counter" if is_count else "time"
        first.meaning = Meaning(role, units=first.meaning.units)
        first.unused = _NOT_CHANNELS.get(role, "")
        table.notes.append(f"The first column rises steadily, so it was taken as the {role}.")


def find_unnamed_phase(table: Table) -> None:
    """A frame count or a clock that starts again with each stride says where in it a row is."""
    stride = table.first("stride")
    if stride is None or stride.fault or table.having("phase"):
        return
    for column in table.having("frame", "time"):
        by_stride = pd.Series(column.values).groupby(stride.values)
        # Where it is the stride numbers that start again, with each lap, the clock runs on.
        steps = np.diff(column.values)
        runs_on = (steps >= 0).all() and (steps > 0).mean() > 0.5
        if by_stride.ngroups > 1 and not runs_on and by_stride.min().max() < by_stride.max().min():
            column.meaning = _RESTARTING
            phase_as_percent(table)
            table.notes.append(f"{shown(column.name)} restarts with each stride: taken as phase.")
            return


def phase_as_percent(table: Table) -> None:
    """Turn a count that starts again with each stride into percent of that stride."""
    stride, phase = table.first("stride"), table.first("phase")
    if stride and phase and phase.meaning == _RESTARTING:
        by_stride = pd.Series(phase.values).groupby(stride.values)
        first, last = by_stride.transform("min"), by_stride.transform("max")
        phase.values = ((phase.values - first) / (last - first) * 100).round(9).to_numpy()


def apply_file_labels(table: Table, options: Options) -> None:
    """Fill in the side, system and units that hold for the whole file."""
    stem = PurePath(options.file_name).stem
    channels = table.channels()
    sides = {column.meaning.side for column in channels}
    side = options.side or ""
    if not side and sides == {""} and not table.exact:
        side = table.side or _side_of_file(stem)
        if side and not table.side:
            table.notes.append(f"The side, {side}, was taken from the file's name.")
    systems = {column.meaning.system for column in table.having("angle")}
    for column in channels:
        meaning = column.meaning
        one_sided = len(sides - {""}) == 1 if meaning.side else not meaning.is_beside
        if side and one_sided and not _names_side(column):
            meaning = replace(meaning, side=side)
        if meaning.role == "angle" and (
            not meaning.system or (options.system and len(systems) == 1)
        ):
            guess = system_in(stem) if table.system in ("table", "opensim") else ""
            meaning = replace(meaning, system=options.system or guess or table.system)
        if not meaning.is_beside and (
            units := options.for_column("units", *aliases(column), EVERY)
        ):
            meaning = replace(meaning, units=spelled(units))
        column.meaning = meaning
        if not column.chosen and options.for_column("columns", EVERY) == "ignore":
            column.unused = "not among the columns asked for"


def _names_side(column: Column) -> bool:
    return column.chosen and column.stated is not None and bool(column.stated.side)


def _side_of_file(stem: str) -> str:
    """A lone letter is too slight a hint, unless it is a capital that ends the name."""
    words = [word for word in words_of(stem) if len(word) > 3]
    return side_in(" ".join(words + re.findall(r"[_ -]([LR])$", stem)))
