"""Tables in which each sensor has its own clock, in the column before its channels."""

import re
from dataclasses import replace

import numpy as np

from martiviz.errors import InputError
from martiviz.io.names import CHANNEL_ROLES, SIGNAL_ROLES
from martiviz.io.table import Column, Table, shown_all
from martiviz.io.units import SECONDS

# Rows that come more slowly than this are strides or a watch's records, not samples.
SLOWEST_SAMPLE_S = 0.2
# A channel is missing, and not interpolated, where its own clock skips this many samples.
_LONGEST_SKIP = 3
_SAYS_TIME = re.compile(r"time|[(\[]s[)\]]", re.I)


def onto_one_clock(table: Table) -> None:
    """Resample the channels onto the clock that most gait signals have, if clocks differ."""
    _recognise_clocks(table)
    sensors = _sensors(table)
    if len(sensors) < 2:
        return
    main = max(sensors, key=lambda c: sum(x.meaning.role in SIGNAL_ROLES for x in sensors[c]))
    times, moved = _seconds(main), []
    for clock, channels in sensors.items():
        own = _seconds(clock)
        if clock is main:
            continue
        clock.unused = "a second clock"
        # The same instants may be written twice, as time of day and as time since the start.
        apart = np.nanmin(own) > np.nanmax(times) or np.nanmax(own) < np.nanmin(times)
        if not apart and not np.array_equal(own, times, equal_nan=True):
            for channel in channels:
                channel.values = _resampled(channel.values, own, times)
            moved += channels
    for other in table.having("time"):
        other.unused = "" if other is main else "a second clock"
    if moved and table.growing:
        raise InputError(
            "its sensors have clocks of their own, which can be matched only in a finished file. "
            "Export them at one rate, or read the file once the run is over."
        )
    if moved:
        table.keep_rows(np.arange(np.flatnonzero(np.isfinite(times))[-1] + 1))
        names = shown_all(column.name for column in moved)
        table.notes.append(f"Resampled from a clock of their own to the others': {names}.")


def _recognise_clocks(table: Table) -> None:
    """A column such as "X [s]" or "ACC X time series" is a clock if it ticks like one."""
    for column in table.channels():
        meaning = column.meaning
        says_time = meaning.units in SECONDS or (
            not meaning.units and _SAYS_TIME.search(column.name)
        )
        if says_time and not (column.chosen or column.stated) and _ticks(column):
            column.meaning = replace(meaning, role="time", side="", joint="", axis="")


def _sensors(table: Table) -> dict[Column, list[Column]]:
    """Each clock of samples, with the channels that follow it."""
    sensors: dict[Column, list[Column]] = {}
    clock = None
    for column in (column for column in table.columns if not column.unused):
        if column.meaning.role == "time" and _ticks(column):
            clock = column
        elif clock and column.meaning.role in CHANNEL_ROLES:
            sensors.setdefault(clock, []).append(column)
    return sensors


def _seconds(clock: Column) -> np.ndarray:
    """A clock's readings, without the zeros that may pad it to the length of the longest."""
    seconds = clock.values * SECONDS.get(clock.meaning.units, 1)
    if len(seconds) and seconds[-1] == 0:
        seconds[np.flatnonzero(seconds).max(initial=0) + 1 :] = np.nan
    return seconds


def _ticks(column: Column) -> bool:
    """Whether the values never fall, and mostly rise by as little as the time between samples."""
    if column.fault or column.values.ndim > 1:
        return False
    seconds = _seconds(column)
    steps = np.diff(seconds[np.isfinite(seconds)])
    if len(steps) < 10 or (steps < 0).any():
        return False
    return bool(0 < np.median(steps[:1000]) < SLOWEST_SAMPLE_S)


def _resampled(values: np.ndarray, own: np.ndarray, onto: np.ndarray) -> np.ndarray:
    timed = np.isfinite(own)
    own, values = own[timed], values[timed]
    steps = np.diff(own)
    step_at = steps[np.clip(np.searchsorted(own, onto) - 1, 0, len(steps) - 1)]
    inside = np.interp(onto, own, values, left=np.nan, right=np.nan)
    return np.where(step_at > _LONGEST_SKIP * np.median(steps), np.nan, inside)
