"""Tells how a table is laid out."""

import re

import numpy as np

from martiviz.io.names import SIGNAL_ROLES, side_in
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.tables import curves, rhythm
from martiviz.io.tables.clock import SLOWEST_SAMPLE_S, typical_step

_OF_A_STRIDE = re.compile(r"peak|max|min|mean|avg|rms|sd|std|var|range|ratio")


def guess_shape(table: Table, clock: Column | None, options: Options) -> str:
    """One of `options.SHAPES`."""
    phase, stride = table.first("phase"), table.first("stride")
    sampled = clock is not None and _is_sampled(clock.values, repeats_are_rows=stride is None)
    if phase and _repeats(phase) and (stride or not sampled):
        return "long"
    if not sampled and (layout := curves.layout(table)):
        return layout
    if has_labels(table):
        return "long"
    if clock is not None:
        return "signals" if sampled else "strides"
    if table.having("scalar") or (stride and not _repeats(stride)):
        return "strides"
    has_rate = options.rate_hz and options.rate_replaces_clock
    if has_rate or any(rhythm.oscillates(column.values) for column in table.channels()):
        return "signals"
    if _are_axes_of_a_sensor(table) or any(
        rhythm.has_a_beat(c.values) for c in table.channels()[: rhythm.MOST_SAMPLED]
    ):
        return "signals"
    if table.having(*SIGNAL_ROLES) and (table.having("frame") or table.rate_hz or options.rate_hz):
        return "signals"
    if table.headerless and len(table.channels()) == 1:
        return "strides" if stride_time_units(table.channels()[0].values) else "signals"
    return "strides"


def _are_axes_of_a_sensor(table: Table) -> bool:
    """Raw inertial samples can be too jagged to show that they oscillate, but their names tell."""
    raw = [c for c in table.channels() if not _OF_A_STRIDE.search(c.meaning.variable)]
    inertial = any(c.meaning.role in ("gyroscope", "acceleration") and c.meaning.axis for c in raw)
    return inertial or {"x", "y", "z"} <= {column.meaning.variable for column in raw}


def stride_time_units(values: np.ndarray) -> str:
    """ "s" or "ms" if the values could be a person's stride times in those, and otherwise ""."""
    low, middle, high = np.nanpercentile(values, [10, 50, 90])
    if high - low > 0.5 * middle:
        return ""
    return "s" if 0.4 <= middle <= 2.5 else "ms" if 400 <= middle <= 2500 else ""


def _is_sampled(times: np.ndarray, repeats_are_rows: bool) -> bool:
    """Whether rows come many to a stride, even where the clock shows whole seconds only."""
    step = typical_step(times)
    if repeats_are_rows:
        step *= np.mean(np.diff(times[:200_000]) != 0) if len(times) > 1 else 1
    return bool(0 < step < SLOWEST_SAMPLE_S)


def _repeats(column: Column) -> bool:
    cells = column.values[np.isfinite(column.values)] if column.text is None else column.text
    return len(np.unique(cells[:100_000])) < len(cells[:100_000])


def has_labels(table: Table) -> bool:
    """Whether columns of words say which channel each row belongs to."""
    for column in table.having("side"):
        if column.text is not None and not any(map(side_in, set(column.text[:1000]))):
            column.unused = "text"
    return any(c.text is not None for c in table.having("variable", "joint", "side", "system"))
