"""Pairs two series of strides by time, so that one lost stride does not shift the rest."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Bools, Floats, Ints

# The same leg is at a share of 0 and the other at a half, so the cycle is split between them.
_EARLIEST_SHARE = -0.25
# Positions whose mean direction is shorter than this are spread around the whole cycle.
_CLUSTERED = 0.3
PARTNERS_WITHIN = 0.5
"""The share of a stride within which two starts belong to one row."""


class Pairing(NamedTuple):
    """For each joint row: its time, and its position in each series, or -1."""

    time: Floats
    first: Ints
    second: Ints


def usual_duration(starts: Floats) -> float:
    """The median time between starts, or about a stride's if there is only one."""
    return float(np.median(np.diff(starts))) if starts.size > 1 else 1.0


def strides_run(starts: Floats, times: Floats) -> Floats:
    """How many strides of a series have passed at `times`, carried on beyond its ends."""
    beyond = times - np.clip(times, starts[0], starts[-1])
    return np.interp(times, starts, np.arange(starts.size)) + beyond / usual_duration(starts)


def usual_share(cycles: Floats) -> float:
    """Where in the cycle these positions cluster, from -0.25 to 0.75, or 0 if nowhere.

    So the other leg, at about a half, counts as following, and the same leg as simultaneous.
    """
    direction = np.exp(2j * np.pi * cycles).mean() if cycles.size else 0
    share = (np.angle(direction) / (2 * np.pi) - _EARLIEST_SHARE) % 1 + _EARLIEST_SHARE
    return float(share) * bool(abs(direction) > _CLUSTERED)


def pair_by_time(first: Floats, second: Floats, needed: Bools) -> Pairing:
    """Give each start in `second` the row of its partner in `first`.

    One with no partner gets a row of its own if it is `needed` or lies beyond the ends of `first`.
    """
    if not first.size:
        return Pairing(second, np.full(second.size, -1), np.arange(second.size))
    cycles = strides_run(first, second)
    inside = (cycles >= 0) & (cycles <= first.size - 1)
    usual = usual_duration(first)
    moved = second - usual * usual_share(cycles[inside & needed])
    nearest = np.searchsorted((first[1:] + first[:-1]) / 2, moved)
    distance = np.abs(first[nearest] - moved)

    close = np.flatnonzero(distance <= PARTNERS_WITHIN * usual)
    claims = close[np.lexsort((distance[close], ~needed[close]))]
    rows, winners = np.unique(nearest[claims], return_index=True)
    partner = np.full(first.size, -1)
    partner[rows] = claims[winners]

    alone = np.setdiff1d(np.flatnonzero(needed | ~inside), partner)
    time = np.append(first, moved[alone])
    order = np.argsort(time, kind="stable")
    in_first = np.append(np.arange(first.size), np.full(alone.size, -1))
    return Pairing(time[order], in_first[order], np.append(partner, alone)[order])


def pick(values: np.ndarray, rows: Ints, missing: float | str = np.nan) -> np.ndarray:
    """`values` at `rows` of their first axis, and `missing` where a row is -1."""
    if np.array_equal(rows, np.arange(len(values))):
        return values
    return np.concatenate([values, np.full((1, *values.shape[1:]), missing)])[rows]


def in_rows(run: xr.Dataset, rows: Ints) -> xr.Dataset:
    """The run's strides at `rows`, with no numbers, and missing where a row is -1."""
    run = run.drop_vars("stride", errors="ignore")
    if np.array_equal(rows, np.arange(run.sizes["stride"])):
        return run
    blank = {name: "" for name, variable in run.variables.items() if variable.dtype.kind in "OU"}
    numbered = run.assign_coords(stride=np.arange(run.sizes["stride"]))
    return numbered.reindex(stride=rows, fill_value=blank).drop_vars("stride")


def holds_values(run: xr.Dataset, names: Iterable[Hashable]) -> Bools:
    """Which strides have a value of any of these variables."""
    held = np.zeros(run.sizes["stride"], bool)
    for variable in (run[name] for name in names):
        held |= variable.notnull().any(set(variable.dims) - {"stride"}).values
    return held
