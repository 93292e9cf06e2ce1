"""FIT files from running watches and foot pods."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.formats.fit.fields import FRACTION, MOVEMENT, variable_of
from martiviz.io.formats.fit.messages import Activity, read_activity
from martiviz.io.formats.fit.sports import on_foot
from martiviz.io.names import Meaning, side_in
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.tables.clock import in_order
from martiviz.io.units import spelled

_NO_MOVEMENT = (
    "it has no running dynamics or cadence. Record a run with a watch or foot pod that "
    "measures them."
)
# In any other field, a zero means that nothing was measured.
_MAY_BE_ZERO = ("speed", "grade", "altitude", "distance", "power", "cadence")
# A watch's own field comes before a pod's, unless it has less than this share of the pod's values.
_FAIR_SHARE = 0.5


def load(path: Path, options: Options) -> Table:
    limits.check(path.stat().st_size, limits.FIT_BYTES, "bytes")
    activity = read_activity(path)
    if not activity.times:
        raise InputError("it has no records, as in a workout or a plan. Give a recorded activity.")
    times = np.array(activity.times)
    clock, columns = Column("timestamp", times, "s"), _columns(activity)
    table = Table([clock, *columns], shape="strides", stride_word="record", contents=_NO_MOVEMENT)
    table.notes.append("A watch's records are timed and smoothed, so are not independent strides.")

    contacts = [c.values > 0 for c in columns if c.meaning.variable == "contact_time"]
    has_contact = np.any([np.zeros(len(times), bool), *contacts], axis=0)
    run = on_foot(times, activity.sports, has_contact, table.notes)
    table.keep_rows(run)
    _keep_one_of_each(columns)

    moving = np.array(activity.timer_on)[run]
    if cadences := [c.values for c in columns if c.meaning.variable == "cadence" and not c.unused]:
        moving &= ~np.all(np.equal(cadences, 0), axis=0)
    table.keep_rows(moving)
    table.lines = None
    if not moving.all():
        table.notes.append(f"{(~moving).sum()} records in pauses were left out.")
    if not any(_count(c) for c in columns if c.meaning.variable in MOVEMENT):
        raise InputError(_NO_MOVEMENT)
    clock.values = in_order(clock.values, table.notes)
    return table


def _columns(activity: Activity) -> list[Column]:
    """A column for each field, the watch's own first. Those have names in lower case."""
    columns = []
    for (name, units), by_record in activity.fields.items():
        values = np.full(len(activity.times), np.nan)
        values[list(by_record)] = list(by_record.values())
        variable = variable_of(name)
        values[np.isinf(values) | ((values == 0) & (variable not in _MAY_BE_ZERO))] = np.nan
        units = "deg" if (variable, units) == ("pronation", "D") else spelled(units)
        meaning = Meaning("other", variable, side=side_in(name), units=units)
        columns.append(Column(name, values, stated=meaning))
    named = {column.name: column for column in columns}
    if FRACTION in named:
        named[FRACTION].unused = "added to cadence"
        if "cadence" in named:
            named["cadence"].values += np.nan_to_num(named[FRACTION].values)
    return sorted(columns, key=lambda column: not column.name.islower())


def _count(column: Column) -> int:
    return int(np.count_nonzero(np.nan_to_num(column.values)))


def _keep_one_of_each(columns: list[Column]) -> None:
    """Where the watch and a pod measure the same thing, keep one of them."""
    rivals = defaultdict(list)
    for column in (column for column in columns if not column.unused):
        rivals[column.meaning.variable, column.meaning.side].append(column)
    for (variable, side), group in rivals.items():
        most = max(map(_count, group))
        kept = next(column for column in group if _count(column) >= _FAIR_SHARE * most)
        each_foot = all(any(map(_count, rivals.get((variable, s), []))) for s in ("left", "right"))
        for column in group:
            if not most:
                column.unused = "empty"
            elif column is not kept or (each_foot and not side):
                column.unused = "a second measure of the same thing"
