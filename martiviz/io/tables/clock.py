"""Turns a column of times, in whatever form, into seconds."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from martiviz.errors import InputError
from martiviz.io.names import SIGNAL_ROLES
from martiviz.io.table import Column, Table, shown
from martiviz.io.tables.rhythm import has_a_beat, oscillates
from martiviz.io.tables.sensors import SLOWEST_SAMPLE_S, onto_one_clock
from martiviz.io.units import SECONDS
from martiviz.strides.kinds import quantity_named

_DAY_S = 86_400
# More words in a clock than this share of its rows are no accident of logging.
_STRAY_SHARE = 0.01
_FILTER = re.compile(
    r"filter|cut.?off|pass|butterworth|notch|bandwidth|metronome|cadence|st(ep|ride)"
)
_OF_A_WATCH = re.compile(
    r"cadence|oscillation|(step|stride)_(length|rate)|stiffness|vertical_ratio"
)
# Half of a run's cadences or contact times lie within this share of their median, in whatever
# language they are named. A signal swings further in every stride.
_LEVEL = 0.15
_INTERVAL = re.compile(
    r"(?:sampl\w*[ _]?(?:interval|period)|time[ _]?step|\bdt|delta[ _]?t)"
    r"\W*(?P<before>m?s)?\W*?(?P<value>\d+(?:[.,]\d+)?)\s*(?P<after>m?s)?(?:ec\w*)?\b"
)
_COUNTER_BITS = (16, 24, 31, 32)
_CLOCK_FACE = r"(?:0 days )?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+|:\d{3})?)\s*([AaPp][Mm])?"


def find_clock(table: Table) -> Column | None:
    """The table's finest clock, converted to seconds in place; other clocks are set aside."""
    onto_one_clock(table)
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
        if clock.fault and _are_strays(np.isnan(clock.values), clock, table):
            clock.fault = ""
        clock.values = _unwrapped(clock.numbers(), table)
        units = clock.meaning.units or _guess_units(clock, table)
        if units in ("frame", "frames"):
            return None
        if units not in SECONDS:
            raise InputError(
                f"the clock {shown(clock.name)} is in {shown(units)}. "
                f"Set its units to one of {', '.join(SECONDS)}."
            )
        if _counts_xsens_ticks(clock):
            units = "100 us"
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


def in_order(times: np.ndarray, notes: list[str]) -> np.ndarray:
    """Records are written in order, so a time that goes back is the clock's fault."""
    back = int((np.diff(times) < 0).sum())
    if not back:
        return times
    notes.append(f"The watch's clock goes back at {back} of the records, which keep their order.")
    # The median of three mends one wrong stamp. What is left is a clock that was set back.
    middle = np.median([times[:-2], times[1:-1], times[2:]], axis=0)
    steps = np.diff([times[0], *middle, times[-1]])
    steps[steps < 0] = max(np.median(steps), 0)
    return np.asarray(times[0] + np.append(0, np.cumsum(steps)))


def typical_step(times: np.ndarray) -> float:
    """The usual distance between one time and the next different one."""
    steps = np.abs(np.diff(times[:200_000]))
    steps = steps[steps > 0]
    return float(np.median(steps)) if len(steps) else 0.0


def _are_strays(unread: np.ndarray, clock: Column, table: Table) -> bool:
    """Whether few enough cells of a clock are no times to go on without them. Notes it if so."""
    if unread.mean() > _STRAY_SHARE:
        return False
    table.notes.append(
        f"{unread.sum()} cells of the clock {shown(clock.name)} are not times, the first at "
        f"{table.where(unread.argmax())}."
    )
    return True


def _unwrapped(ticks: np.ndarray, table: Table) -> np.ndarray:
    """A sensor counts time in so many bits, and starts again from zero when they are full."""
    known = np.flatnonzero(np.isfinite(ticks))
    steps = np.diff(ticks[known])
    if not (steps < 0).any():
        return ticks
    lost = lost_in_wraps(steps, typical_step(ticks))
    if lost.any():
        table.notes.append("The clock's counter filled up and began again; time goes on.")
        ticks = ticks.copy()
        ticks[known[1:]] += np.cumsum(lost)
    return ticks


def lost_in_wraps(steps: np.ndarray, usual_step: float) -> np.ndarray:
    """The ticks that a sensor's clock lost at each step by starting again from zero: mostly 0."""
    lost = np.zeros_like(steps)
    for period in (2.0**bits for bits in _COUNTER_BITS):
        # A few samples may be lost at the very moment.
        lost[(steps < -period / 2) & (np.abs(steps + period) <= 20 * usual_step)] = period
    return lost


def _counts_xsens_ticks(clock: Column) -> bool:
    """SampleTimeFine is in µs for a DOT, but in 100 µs for an MTw. Neither samples at 1 kHz."""
    is_fine = clock.meaning.variable.endswith("fine") and clock.meaning.units == "us"
    return is_fine and typical_step(clock.values) <= 1000


def _is_from_watch(table: Table) -> bool:
    """Whether the columns are measures of whole strides, which never come milliseconds apart."""
    channels = table.channels()
    named = [
        column
        for column in channels
        if column.meaning.role == "scalar"
        or _OF_A_WATCH.search(column.meaning.variable)
        or quantity_named(column.meaning.variable)
    ]
    unnamed = [column.values for column in channels if column not in named]
    if table.having(*SIGNAL_ROLES) or any(map(oscillates, unnamed)):
        return False
    return bool(named) or all(_keeps_its_level(x) and not has_a_beat(x) for x in unnamed)


def _keeps_its_level(values: np.ndarray) -> bool:
    low, middle, high = np.nanpercentile(values, [25, 50, 75])
    return bool(high - low < _LEVEL * abs(middle))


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
    elif step < 200 and _is_from_watch(table):
        return "s"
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
    if cells[given][:5].str.fullmatch(_CLOCK_FACE).mean() > 0.5:
        seconds = _clock_faces(cells)
    else:
        seconds = _dates(cells, given)
    if (bad := given & np.isnan(seconds)).any() and not _are_strays(bad, clock, table):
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
    steps = pd.Series(total).ffill().diff().to_numpy()
    return np.asarray(total + period * np.cumsum(steps < -0.9 * period))


def _dates(cells: pd.Series, given: np.ndarray) -> np.ndarray:
    """Of the ways to read the dates, the one that fits most cells and has no leap of a month."""
    # pandas takes the form of all cells from the first, and a word would have it try each alone.
    given = given & cells.str.contains(r"\d").to_numpy(bool)
    cells = cells.where(given, "").str.replace(r"(?<=:\d\d),(?=\d)", ".", regex=True)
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
    """The rate that a title row gives, as in "Sampling rate: 100 Hz" or "dt = 10 ms"."""
    what = r"sampl\w*|frame|update|data|acquisition|output|recording|capture|measur\w*|logging"
    name = rf"(?:{what})[ _]?(?:rate|freq\w*)|^\W*(?:rate|frequency|fs)|abtast\w+|sampled at"
    name += "|(?:samples|frames) per second"
    value = r"(\d+(?:[.,]\d+)*)\s*"
    lines = [line[:500].lower() for line in preamble]
    matches = [re.search(rf"(?:{name})\D{{1,12}}?{value}(khz)?", line) for line in lines]
    # Failing a name for it, the only frequency in the title is the rate, unless it is a filter's.
    bare = [
        re.search(rf"{value}(?:(k)hz|hz)\b", line) for line in lines if not _FILTER.search(line)
    ]
    if len({found[0] for found in bare if found}) == 1:
        matches += bare
    for found in matches:
        if not found:
            continue
        # Nothing is sampled at 2.4 Hz, so the mark in "2,400 Hz" sets off the thousands.
        digits = found[1] if found[2] else re.sub(r"^([1-7])[.,](\d{3})(?!\d)", r"\1\2", found[1])
        if re.fullmatch(r"\d+([.,]\d+)?", digits) and (rate := float(digits.replace(",", "."))):
            return rate * (1000 if found[2] else 1)
    for found in filter(None, map(_INTERVAL.search, lines)):
        units, interval = found["before"] or found["after"], float(found["value"].replace(",", "."))
        if units and 0 < interval * SECONDS[units] < SLOWEST_SAMPLE_S:
            return 1 / (interval * SECONDS[units])
    return None
