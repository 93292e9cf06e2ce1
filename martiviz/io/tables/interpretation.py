"""The steps from a table's columns to signals or a run."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from martiviz.io.borg import Ratings, is_borg_table, ratings_in
from martiviz.io.names import CHANNEL_ROLES
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, listed
from martiviz.io.tables import channels, curves, long, meanings, placeholders, shapes, strides
from martiviz.io.tables.clock import SLOWEST_SAMPLE_S, find_clock, stated_rate, typical_step
from martiviz.io.tables.plates import settle_plates
from martiviz.io.tables.signals import build_signals, sample_times
from martiviz.io.tables.standards import standardise


@dataclass
class Contents:
    """What a table turned out to hold."""

    signals: xr.Dataset | None = None
    run: xr.Dataset | None = None
    ratings: Ratings | None = None


def interpret(table: Table, options: Options) -> Contents:
    """Work out what the table holds. It is left showing what was understood of each column."""
    table.simulated = table.simulated or _says_simulated(table)
    table.rate_hz = table.rate_hz or stated_rate(table.preamble)
    meanings.apply_overrides(table, options)
    if is_borg_table(table):
        return Contents(ratings=ratings_in(table))
    meanings.check_one_recording(table)
    meanings.find_stride_times(table)
    meanings.find_unnamed_clock(table)
    meanings.find_unnamed_phase(table)
    clock = find_clock(table)
    shape = table.shape or options.shape or shapes.guess_shape(table, clock, options)
    if shape not in ("signals", "strides"):
        shape = _rearrange(table, shape, clock, options)
        clock = clock if clock and not clock.unused else None
        meanings.apply_overrides(table, options)
    meanings.apply_file_labels(table, options)
    contents = (_as_signals if shape == "signals" else _as_run)(table, clock, options)
    for why in ("constant", "empty", "text", channels.RISING):
        names = [
            c.name for c in table.columns if c.unused == why and c.meaning.role in CHANNEL_ROLES
        ]
        if names:
            table.notes.append(f"Not used, being {why}: {listed(names)}.")
    return contents


def _says_simulated(table: Table) -> bool:
    for column in (c for c in table.columns if c.meaning.role == "simulated"):
        cell = "" if column.text is None else column.text[0]
        if (column.values == 1).any() or cell.lower() in ("yes", "true", "simulated"):
            return True
    claim = r"(?<!not )(?<!non-)(?<![a-z])simulated\b(?!\W*(no|false|0)\b)"
    return any(re.search(claim, line.lower()) for line in table.preamble)


def _rearrange(table: Table, shape: str, clock: Column | None, options: Options) -> str:
    """Bring the table to one row for each stride or sample, and say which."""
    if table.channels() and shape == "curve-columns":
        curves.gather_columns(table, options)
    elif table.channels() and shape == "curve-rows":
        curves.gather_rows(table, options)
    if not table.channels() or not (shape == "long" or shapes.has_labels(table)):
        return "strides"
    sampled = (
        clock is not None
        and not table.having("stride", "phase")
        and not table.having("scalar")
        and typical_step(np.unique(clock.values)) < SLOWEST_SAMPLE_S
    )
    long.widen(table, clock, sampled)
    return "signals" if sampled else "strides"


def _as_signals(table: Table, clock: Column | None, options: Options) -> Contents:
    _name_lone_force(table)
    channels.choose_signals(table, options)
    placeholders.blank_codes(table)
    placeholders.blank_zeros(table)
    standardise(table, options)
    settle_plates(table)
    channels.settle_names(table)
    times = sample_times(table, clock, options)
    ratings = None
    if (borg := table.first("borg")) is not None:
        values = borg.numbers()
        changes = np.isfinite(values) & (values != np.append(np.nan, values[:-1]))
        ratings = Ratings("time", times[changes] - times[0], values[changes], "s")
    return Contents(signals=build_signals(table, times), ratings=ratings)


def _name_lone_force(table: Table) -> None:
    """One nameless signal that rests near zero and peaks at body weights is a force plate's."""
    found = table.channels()
    if table.headerless and len(found) == 1 and not found[0].chosen:
        low, high = np.sort(np.abs(np.nanpercentile(found[0].values, [5, 99])))
        if 400 < high < 8000 and low < 0.2 * high:
            found[0].meaning = replace(found[0].meaning, role="force")
            table.notes.append("The column has no header; it was taken as vertical force.")


def _as_run(table: Table, clock: Column | None, options: Options) -> Contents:
    found = table.channels()
    nameless = table.headerless and len(found) == 1 and not found[0].chosen
    if (
        nameless
        and found[0].values.ndim == 1
        and (units := shapes.stride_time_units(found[0].values))
    ):
        strides.name_stride_times(table, units)
    channels.choose_per_stride(table)
    if not table.exact:
        placeholders.blank_codes(table)
        placeholders.mend_padding(table)
    standardise(table, options)
    channels.settle_names(table)
    return Contents(run=strides.build_run(table, clock))
