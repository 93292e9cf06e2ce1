"""Builds continuous signals from a table with one row for each sample."""

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.options import Options
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.assembly import assemble
from martiviz.io.tables.clock import goes_back, typical_step

# A sample may arrive this late; a clock that goes back further has been restarted.
_LATEST_S = 1.0


def sample_times(table: Table, clock: Column | None, options: Options) -> np.ndarray:
    """Strictly rising seconds for the table's rows, which are reordered or dropped to match."""
    if table.n_rows < 2:
        raise InputError("it has a single sample. Export the whole recording.")
    if clock and not (options.rate_hz and options.rate_replaces_clock):
        return _rising(table, clock)
    rate = options.rate_hz or table.rate_hz
    if not rate and (counting := table.first("time")):
        raise InputError(
            f"the clock {shown(counting.name)} counts in ones, which may be frames or ms. Give "
            "the sampling rate as rate_hz (--rate-hz); for ms it is 1000."
        )
    if not rate:
        raise InputError(
            "it holds continuous samples but no clock. Give the sampling rate as rate_hz "
            '(--rate-hz), or set shape to "strides" if each row is a stride.'
        )
    table.notes.append(f"The samples were timed at {rate:g} Hz.")
    if clock:
        table.events = {}
        clock.unused = "replaced by the rate"
    frames = np.arange(table.n_rows, dtype=float)
    if counter := table.first("frame"):
        frames = _unwrapped(counter.numbers())
    return _rising(table, Column(counter.name if counter else "row", frames / rate))


def build_signals(table: Table, times: np.ndarray) -> xr.Dataset:
    signals = assemble([(c.meaning, c.values) for c in table.channels()], "time")
    step = typical_step(times)
    # The mean step is the more exact when times are rounded, but gaps would lengthen it.
    steps = np.diff(times[:200_000])
    steady = steps[np.abs(steps - step) <= 0.6 * step]
    rate = float(f"{1 / (steady.mean() if len(steady) else step):.5g}")
    return signals.assign_coords(time=("time", times, {"units": "s"})).assign_attrs(
        rate_hz=rate, **table.events
    )


def is_coarse(times: np.ndarray) -> bool:
    """Whether rows share their times too often for those to be rows that came twice."""
    return bool(np.mean(np.diff(times, prepend=-np.inf) != 0) < 0.9)


def counter_wraps(steps: np.ndarray | float, highest: float) -> np.ndarray:
    """What an 8-bit or 16-bit packet counter lost at each step by starting again: mostly 0."""
    period = 2**8 if highest == 2**8 - 1 else 2**16
    return np.where(steps < -0.9 * period, period, 0)


def _unwrapped(frames: np.ndarray) -> np.ndarray:
    """Frame numbers from 0, through the restarts of their counter."""
    wraps = counter_wraps(np.diff(frames, prepend=frames[0]), np.nanmax(frames))
    frames = frames + np.cumsum(wraps)
    return np.asarray(frames - np.nanmin(frames[:100]))


def _rising(table: Table, clock: Column) -> np.ndarray:
    times = clock.values
    if (np.diff(times) > 0).all():
        return times
    if (untimed := np.isnan(times)).any():
        first = table.where(untimed.argmax())
        table.notes.append(f"{untimed.sum()} rows have no time and were left out, from {first}.")
        table.keep_rows(~untimed)
        times = times[~untimed]
    steps = np.diff(times)
    if (steps < 0).any():
        if (restart := steps < -_LATEST_S).any() and not (steps <= 0).all():
            raise goes_back(table, clock, restart.argmax() + 1)
        table.notes.append(f"{(steps < 0).sum()} rows were out of order, and were sorted by time.")
        order = np.argsort(times, kind="stable")
        table.keep_rows(order)
        times = times[order]
    new = np.diff(times, prepend=-np.inf) > 0
    if new.sum() < 2:
        raise InputError(f"the clock {shown(clock.name)} never moves. Give rate_hz instead.")
    if is_coarse(times):
        table.notes.append(
            "The clock is coarser than the samples, which were spread between ticks."
        )
        return _spread(times, np.flatnonzero(new))
    if not new.all():
        table.notes.append(f"{(~new).sum()} rows repeat the time before them and were left out.")
        table.keep_rows(new)
    return times[new]


def _spread(times: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Space the rows that share a tick evenly up to the next tick, but not into a gap."""
    counts = np.diff(firsts, append=len(times))
    tick = typical_step(times)
    room = np.minimum(np.diff(times[firsts], append=np.inf), tick)
    place = np.arange(len(times)) - np.repeat(firsts, counts)
    return np.asarray(times + place * np.repeat(room / counts, counts))
