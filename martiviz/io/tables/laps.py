"""Stride numbers that start again with each lap."""

import re

import numpy as np
import pandas as pd

from martiviz.io.table import Column, Table, shown

_SECTION = re.compile(r"(trial|session|set|block|interval|segment|rep(etition)?)(_\w+)?")


def number_on(table: Table, clock: Column | None) -> None:
    """Count the strides through, if a lap or the clock shows that their numbers only restart."""
    stride = table.first("stride")
    if stride is None or stride.fault or table.growing or table.exact:
        return
    if not (restarts := np.diff(stride.values) < 0).any():
        return
    laps = [(shown(c.name), c.values if c.text is None else c.text) for c in _lap_columns(table)]
    if clock and (np.diff(clock.values) >= 0).all() and not table.having("side", "phase"):
        laps.append(("stretch of time", np.append(0, np.cumsum(restarts))))
    for name, lap in laps:
        codes = pd.factorize(lap, use_na_sentinel=False)[0]
        by_lap = pd.Series(stride.values).groupby(codes)
        first, last = by_lap.min().to_numpy(), by_lap.max().to_numpy()
        if len(first) > 1 and (first[1:] <= 1).all() and np.median(last - first) > 1:
            offsets = np.append(0, np.cumsum(last[:-1] - first[1:] + 1))
            stride.values = stride.values + offsets[codes]
            table.notes.append(f"The numbers start again with each {name}; they were counted on.")
            return


def _lap_columns(table: Table) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.meaning.quantity == "lap" or _SECTION.fullmatch(column.meaning.variable)
    ]
