"""Builds a run from a table with one row for each stride."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.errors import InputError
from martiviz.io import limits
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.assembly import Stacked, sided, stack
from martiviz.io.tables.clock import goes_back, in_order
from martiviz.io.tables.placeholders import FIRST_ROWS

_LONGEST_STRIDE_S = 2.5
# A watch that sets its clock by satellite goes back by less than this, and a second trial by more.
_MOST_SET_BACK_S = 10.0


def stride_numbers(table: Table) -> np.ndarray:
    """The stride that each row belongs to, counting from 1."""
    column = table.first("stride")
    if column is None:
        return np.arange(1, table.n_rows + 1)
    if column.text is not None:
        digits = pd.Series(column.text, dtype=object).str.extract(r"^\D*(\d+)$")[0]
        if digits.notna().all():
            column.values, column.text, column.fault = digits.to_numpy(dtype=float), None, ""
    numbers = column.numbers()
    if (bad := ~(numbers >= 0) | (numbers != np.round(numbers))).any():
        row = bad.argmax()
        found = "nothing" if np.isnan(numbers[row]) else f"{numbers[row]:g}"
        raise InputError(
            f"{table.where(row)} holds {found} in column {shown(column.name)}, which is not a "
            "stride number. Correct it, or use columns to say what that column holds."
        )
    limits.check(numbers.max(), limits.STRIDES, "numbered strides")
    return numbers.astype(int) + int(numbers.min() == 0)


def build_run(table: Table, clock: Column | None) -> xr.Dataset:
    """The run, with NaN for the strides whose numbers the table skips."""
    return _with_sides(xr.Dataset(*run_arrays(table, clock)), table)


def run_arrays(table: Table, clock: Column | None) -> tuple[dict[str, Stacked], dict[str, Any]]:
    """The variables and the coordinates of `build_run`, but for `left_out` and `start_time`."""
    _order_rows(table, clock)
    numbers = stride_numbers(table)
    size = int(numbers.max())
    channels = table.channels()
    limits.check(size * sum(c.values[0].size for c in channels), limits.VALUES, "values")
    if (first := numbers.min()) > 1:
        table.notes.append(f"The stride numbers start at {first}.")
    if skipped := size - first + 1 - len(numbers):
        table.notes.append(f"The table skips {skipped} stride numbers: now missing.")

    def placed(values: np.ndarray) -> np.ndarray:
        full = np.full((size, *values.shape[1:]), np.nan)
        full[numbers - 1] = values
        return full

    variables, labels = stack([(c.meaning, placed(c.values)) for c in channels], "stride")
    coords: dict[str, Any] = {**labels, "stride": np.arange(1, size + 1)}
    if table.phase is not None and any(column.values.ndim > 1 for column in channels):
        coords["phase"] = ("phase", table.phase, {"units": "%"})
    if clock:
        coords["time"] = ("stride", _filled(placed(clock.values)), {"units": "s"})
    if borg := table.first("borg"):
        units = borg.meaning.units or "Borg"
        variables["borg"] = (("stride",), placed(borg.numbers()), {"units": units})
    return variables, coords


def _order_rows(table: Table, clock: Column | None) -> None:
    stride = table.first("stride")
    if stride:
        numbers = stride_numbers(table)
        order = np.argsort(numbers, kind="stable")
        if (again := np.diff(numbers[order]) == 0).any():
            row = order[again.argmax() + 1]
            raise InputError(
                f"{table.where(row)} repeats stride {stride.values[row]:g}. If the rows follow "
                f'each other, set the column {shown(stride.name)} to "ignore". If they are of two '
                "legs, add a column called side."
            )
        table.keep_rows(order)
    if clock is None:
        return
    timed = np.flatnonzero(np.isfinite(clock.values))
    steps = np.diff(clock.values[timed])
    if not stride and len(steps) and (steps < 0).all():
        table.keep_rows(np.arange(table.n_rows)[::-1])
        table.notes.append("The rows ran from the last stride to the first, and were turned round.")
    elif table.stride_word == "record" and (steps >= -_MOST_SET_BACK_S).all():
        clock.values[timed] = in_order(clock.values[timed], table.notes)
    elif (steps < 0).any():
        raise goes_back(table, clock, timed[(steps < 0).argmax() + 1])


def word_for(table: Table, clock: Column | None) -> str:
    """What a row is: a "stride", a "step" or a watch's "record"."""
    if stride := table.first("stride"):
        named = (word for word in ("step", "record") if word in stride.meaning.variable)
        return next(named, table.stride_word)
    return "record" if clock and _are_records(table, clock) else table.stride_word


def _are_records(table: Table, clock: Column) -> bool:
    """Whether the rows come at whole seconds, as a watch writes them."""
    steps = np.abs(np.diff(clock.values[np.isfinite(clock.values)]))
    if len(steps) < FIRST_ROWS - 1 or not np.allclose(steps, np.round(steps), 0, 1e-3):
        return False
    steps, meanings = np.round(steps), [column.meaning for column in table.channels()]
    if np.median(steps) == 0:
        return False
    if np.median(steps) > _LONGEST_STRIDE_S:
        return True
    # Strides, too, may be stamped to the second. Those come unevenly, and without a watch's fields.
    of_a_watch = any(m.is_beside or m.variable == "cadence" for m in meanings) and not any(
        m.variable == "stride_time" for m in meanings
    )
    return (
        of_a_watch or not table.having("scalar") or bool(np.mean(steps == np.median(steps)) > 0.9)
    )


def _filled(times: np.ndarray) -> np.ndarray:
    """Times for every stride: those that have none are placed evenly among the rest."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2 or len(known) == len(times):
        return times
    every = np.arange(len(times))
    step = np.median(np.diff(times[known]) / np.diff(known))
    beyond = every - np.clip(every, known[0], known[-1])
    return np.asarray(np.interp(every, known, times[known]) + beyond * step)


def _with_sides(run: xr.Dataset, table: Table) -> xr.Dataset:
    starts = table.start_times
    if len(starts) > 1 and not np.array_equal(starts["left"], starts["right"], equal_nan=True):
        run = run.assign_coords(start_time=sided(starts).assign_attrs(units="s"))
    reasons = {side: text.astype(str) for side, text in table.left_out.items()}
    if len(reasons) > 1:
        reasons.pop("", None)
    if reasons:
        run["left_out"] = ("stride", reasons[""]) if "" in reasons else sided(reasons)
    return run


def name_stride_times(table: Table, units: str) -> None:
    """Take the only column of a table with no header as stride times."""
    column = table.channels()[0]
    units = column.meaning.units or units
    column.meaning = replace(column.meaning, role="scalar", variable="stride_time", units=units)
    table.notes.append(f"The column has no header; it was taken as stride times in {units}.")
