"""Turns a column of times, in whatever form, into seconds."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io.names import SIGNAL_ROLES
from martiviz.io.table import Column, Table, shown
from martiviz.io.units import SECONDS

# Rows that come more slowly than this are strides or a watch's records, not samples.
SLOWEST_SAMPLE_S = 0.2
_DAY_S = 86_400
_CLOCK_FACE = r"(?:0 days )?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+|:\d{3})?)\s*([AaPp][Mm])?"


def find_clock(table: Table) -> Column | None:
    """The table's finest clock, converted to seconds in place; other clocks are set aside."""
    clocks = table.having("time")
    if not clocks:
        return None
    clock = clocks[0] if len(clocks) == 1 else max(clocks, key=_fineness)
    for other in clocks:
        if other is not clock:
            other.unused = "a second clock"
    if clock.text is not None:
        clock.values = written_times(clock, table)
    else:
        units = clock.meaning.units or _guess_units(clock, table)
        if units in ("frame", "frames"):
            return None
        if units not in SECONDS:
            raise InputError(
                f"the clock {shown(clock.name)} is in {shown(units)}. "
                f"Set its units to one of {', '.join(SECONDS)}."
            )
        clock.values = clock.numbers() * SECONDS[units]
        clock.meaning = replace(clock.meaning, units=units)
    clock.text, clock.fault = None, ""
    if typical_step(clock.values) == 0 and table.n_rows > 1 and not clock.chosen:
        clock.unused = "a clock that never moves"
        return None
    return clock


def goes_back(table: Table, clock: Column, row: int | np.integer) -> InputError:
    return InputError(
        f"the clock {shown(clock.name)} goes back at {table.where(row)}. "
        "Keep one trial in a file, in order of time."
    )


def typical_step(times: np.ndarray) -> float:
    """The usual distance between one time and the next different one."""
    steps = np.abs(np.diff(times[:200_000]))
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


def _fineness(clock: Column) -> tuple[bool, int, bool, bool]:
    cells = clock.values if clock.text is None else clock.text
    return clock.chosen, len(pd.unique(cells[:1000])), clock.text is None, bool(clock.meaning.units)


def _guess_units(clock: Column, table: Table) -> str:
    values = clock.numbers()
    start, step = abs(np.nanmedian(values[:1000])), typical_step(values)
    is_signal = bool(table.having(*SIGNAL_ROLES)) and not table.having("stride", "scalar")
    epoch = [units for units, scale in SECONDS.items() if 6e8 < start * scale < 4e9]
    if epoch and 1e-5 < step * SECONDS[epoch[0]] < 60 and not (epoch[0] == "s" and step > 3):
        units = epoch[0]
    elif 0 < step < 5e-5 and start > 30_000:
        units = "days"  # a spreadsheet's or MATLAB's serial date
    elif is_signal and step == 1 and table.n_rows > 200:
        return "frames"
    elif step < SLOWEST_SAMPLE_S or (step < 4 and not (is_signal and _is_even(values))):
        units = "s"
    elif step < (200 if is_signal else 4000):
        units = "ms"
    else:
        units = "us" if step < (200_000 if is_signal else 4e6) else "ns"
    if units != "s":
        table.notes.append(f"The clock {shown(clock.name)} has no units; it was taken as {units}.")
    return units


def _is_even(values: np.ndarray) -> bool:
    return bool(np.nanstd(np.diff(values)) < 1e-3 * typical_step(values))


def written_times(clock: Column, table: Table) -> np.ndarray:
    """Seconds from cells such as "12:30.5", "14:03:07" or a date with a time."""
    assert clock.text is not None
    cells = pd.Series(clock.text, dtype=object)
    given = (cells != "").to_numpy()
    if re.fullmatch(_CLOCK_FACE, cells[given].iloc[0]):
        seconds = _clock_faces(cells)
    else:
        seconds = _dates(cells, given)
    if (bad := given & np.isnan(seconds)).any():
        row = bad.argmax()
        raise InputError(
            f"{table.where(row)} holds {shown(cells[row])} in column {shown(clock.name)}, which is "
            "not a time. Write it as seconds, or as in 2024-03-01 14:03:07.5."
        )
    return seconds


def _clock_faces(cells: pd.Series) -> np.ndarray:
    parts = cells.str.extract(f"^{_CLOCK_FACE}$")
    hours = parts[0].astype(float).fillna(0).to_numpy()
    half = parts[3].fillna("").astype(str).str.lower()
    hours = np.where(half != "", hours % 12 + 12 * (half == "pm"), hours)
    seconds = parts[2].fillna("nan").astype(str).str.replace("[,:]", ".", regex=True).astype(float)
    total = np.asarray(hours * 3600 + parts[1].astype(float) * 60 + seconds)
    # The face starts again at midnight, or on the hour if it shows no hours.
    period = _DAY_S if parts[0].notna().any() else 3600
    return total + period * np.cumsum(np.diff(total, prepend=total[0]) < -0.9 * period)


def _dates(cells: pd.Series, given: np.ndarray) -> np.ndarray:
    """Of the ways to read the dates, the one that fits most cells and has no leap of a month."""
    cells = cells.str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
    readings = []
    for how in ({"format": "ISO8601"}, {"dayfirst": True}, {}, {"format": "mixed"}):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            moments = pd.to_datetime(cells, errors="coerce", utc=True, **how)
        since = moments.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
        seconds = since / np.timedelta64(1, "s")
        unread = int((given & np.isnan(seconds)).sum())
        span = np.nanmax(seconds) - np.nanmin(seconds) if unread < given.sum() else np.inf
        readings.append((unread, span, seconds))
        if not unread and span < _DAY_S:
            break
    return np.asarray(min(readings, key=lambda reading: reading[:2])[2])


def stated_rate(preamble: list[str]) -> float | None:
    """The rate that a title row gives, as in "Sampling rate: 100 Hz"."""
    pattern = r"(?:(?:sampl\w*|frame|update|data)[ _]?(?:rate|freq\w*)|^\W*(?:rate|frequency|fs))"
    for line in preamble:
        found = re.search(pattern + r"\D{1,12}?(\d+(?:[.,]\d+)*)\s*(khz)?", line[:500].lower())
        if not found:
            continue
        # Nothing is sampled at 2.4 Hz, so the mark in "2,400 Hz" sets off the thousands.
        digits = found[1] if found[2] else re.sub(r"^([1-7])[.,](\d{3})(?!\d)", r"\1\2", found[1])
        if re.fullmatch(r"\d+([.,]\d+)?", digits) and (rate := float(digits.replace(",", "."))):
            return rate * (1000 if found[2] else 1)
    return None
