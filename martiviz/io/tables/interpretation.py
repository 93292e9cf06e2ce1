"""The steps from a table's columns to a plan, and on to signals or a run."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from martiviz.io.borg import Ratings, is_borg_table, ratings_in
from martiviz.io.names import CHANNEL_ROLES
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown_all
from martiviz.io.tables import channels, kinds, meanings, placeholders, shapes, strides
from martiviz.io.tables.clock import find_clock, stated_rate
from martiviz.io.tables.laps import number_on
from martiviz.io.tables.plan import Plan, rearrange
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
    plan = make_plan(table, options)
    if plan is None:
        return Contents(ratings=ratings_in(table))
    clock = plan.clock_in(table)
    if not plan.sampled:
        return Contents(run=strides.build_run(table, clock))
    times = sample_times(table, clock, options)
    ratings = None
    if (borg := table.first("borg")) is not None:
        values = borg.numbers()
        changes = np.isfinite(values) & (values != np.append(np.nan, values[:-1]))
        ratings = Ratings("time", times[changes] - times[0], values[changes], "s")
    return Contents(signals=build_signals(table, times), ratings=ratings)


def make_plan(table: Table, options: Options) -> Plan | None:
    """Decide what each column is, and treat the table's own rows so. None for Borg ratings."""
    table.simulated = table.simulated or _says_simulated(table)
    table.rate_hz = table.rate_hz or stated_rate(table.preamble)
    meanings.apply_overrides(table, options)
    if is_borg_table(table):
        return None
    kinds.by_name(table, options)
    meanings.check_one_recording(table)
    meanings.find_stride_times(table)
    meanings.find_unnamed_clock(table)
    meanings.find_unnamed_phase(table)
    clock = find_clock(table)
    number_on(table, clock)
    shape = table.shape or options.shape or shapes.guess_shape(table, clock, options)
    written = list(table.columns)
    is_long, sampled = rearrange(table, shape, clock, options)
    if shape not in ("signals", "strides"):
        clock = clock if clock and not clock.unused else None
        meanings.apply_overrides(table, options)
        kinds.by_name(table, options)
    meanings.apply_file_labels(table, options)
    if sampled:
        _plan_samples(table, options)
    else:
        _plan_strides(table, clock, options)
    for why in ("constant", "empty", "text"):
        names = [
            c.name for c in table.columns if c.unused == why and c.meaning.role in CHANNEL_ROLES
        ]
        if names:
            so_far = " so far" if table.growing and why != "text" else ""
            table.notes.append(f"Not used, being{so_far} {why}: {shown_all(names)}.")
    return Plan.of(table, written, clock, options, shape=shape, is_long=is_long, sampled=sampled)


def _says_simulated(table: Table) -> bool:
    for column in (c for c in table.columns if c.meaning.role == "simulated"):
        cell = "" if column.text is None else column.text[0]
        if (column.values == 1).any() or cell.lower() in ("yes", "true", "simulated"):
            return True
    claim = r"(?<!not )(?<!non-)(?<![a-z])simulated\b(?!\W*(no|false|0)\b)"
    return any(re.search(claim, line.lower()) for line in table.preamble)


def _plan_samples(table: Table, options: Options) -> None:
    _name_lone_force(table)
    channels.choose_signals(table, options)
    placeholders.blank_in_samples(table)
    channels.drop_empty(table)
    standardise(table, options)
    settle_plates(table)
    channels.settle_names(table)
    kinds.note_kinds(table, {})


def _name_lone_force(table: Table) -> None:
    """One nameless signal that rests near zero and peaks at body weights is a force plate's."""
    found = table.channels()
    if table.headerless and len(found) == 1 and not found[0].chosen:
        low, high = np.sort(np.abs(np.nanpercentile(found[0].values, [5, 99])))
        if 400 < high < 8000 and low < 0.2 * high:
            found[0].meaning = replace(found[0].meaning, role="force")
            table.notes.append("The column has no header; it was taken as vertical force.")


def _plan_strides(table: Table, clock: Column | None, options: Options) -> None:
    found = table.channels()
    nameless = table.headerless and len(found) == 1 and not found[0].chosen
    if (
        nameless
        and found[0].values.ndim == 1
        and (units := shapes.stride_time_units(found[0].values))
    ):
        strides.name_stride_times(table, units)
    if not table.exact:
        channels.choose_per_stride(table)
        placeholders.blank_in_strides(table)
        channels.drop_empty(table)
    standardise(table, options)
    table.stride_word = strides.word_for(table, clock)
    reasons = kinds.by_behaviour(table)
    channels.require_movement(table, reasons)
    channels.settle_names(table)
    if not table.exact:
        kinds.note_kinds(table, reasons)
