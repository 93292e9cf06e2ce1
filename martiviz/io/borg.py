"""Borg ratings, given by time, stride or percent of the run."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.table import Table
from martiviz.io.tables.clock import written_times
from martiviz.io.units import SECONDS

HIGHEST_RATING = 20
# A rating is often asked for just after the run has stopped.
_LATE_SHARE = 0.1


@dataclass
class Ratings:
    by: str  # "time", "stride" or "phase" (percent of the run)
    positions: np.ndarray
    values: np.ndarray
    units: str = ""  # of a time; "" leaves seconds or minutes to the length of the run


def is_borg_table(table: Table) -> bool:
    """Whether the table holds ratings and no movement."""
    return bool(table.having("borg")) and not table.channels()


def ratings_in(table: Table) -> Ratings:
    rating = table.first("borg") or next(iter(table.channels()[-1:]), None)
    position = table.first("stride") or table.first("time") or table.first("phase")
    if rating is None or position is None:
        raise InputError(
            "a table of Borg ratings needs a column called borg, and one called time, stride or "
            "percent. Rename its columns."
        )
    values = rating.numbers()
    if (bad := (values < 0) | (values > HIGHEST_RATING)).any():
        raise InputError(
            f"{table.where(bad.argmax())} holds the rating {values[bad][0]:g}. "
            f"Give Borg ratings from 0 to {HIGHEST_RATING}."
        )
    written = position.meaning.role == "time" and position.text is not None
    positions = written_times(position, table) if written else position.numbers()
    given = np.isfinite(values)
    if (bad := given & np.isnan(positions)).any():
        raise table.lacks(position, bad.argmax())
    units = "s" if written else position.meaning.units
    return Ratings(position.meaning.role, positions[given], values[given], units)


def attach(run: xr.Dataset, ratings: Ratings, notes: list[str]) -> xr.Dataset:
    """The run with each rating at the stride nearest to when it was given."""
    size = run.sizes["stride"]
    positions = ratings.positions
    if not len(positions):
        return run
    along = _along(run, ratings.by)
    if ratings.by == "phase":
        whole = 1 if 0 < positions.max() <= 1 else 100  # they are fractions, or else percent
        along = (along - along[0]) / (along[-1] - along[0] or 1) * whole
    elif ratings.by == "time":
        positions = _seconds(ratings, run, along[-1], notes)
    margin = _LATE_SHARE * along[-1]
    if (outside := (positions < -margin) | (positions > along[-1] + margin)).any():
        unit = {"time": "s", "stride": "strides", "phase": "%"}[ratings.by]
        raise InputError(
            f"a Borg rating is at {positions[outside][0]:g} {unit}, but the run ends at "
            f"{along[-1]:.0f} {unit}. Check that the ratings are this run's, and their units."
        )
    borg = np.array(run["borg"]) if "borg" in run else np.full(size, np.nan)
    borg[np.round(np.interp(positions, along, np.arange(size))).astype(int)] = ratings.values
    return run.assign(borg=("stride", borg, {"units": "Borg"}))


def _along(run: xr.Dataset, by: str) -> np.ndarray:
    """Where each stride lies in the run: its time, or its number."""
    if by == "time" or (by == "phase" and "time" in run.coords):
        return _elapsed(run)
    # A part of a run that was saved keeps its numbers, which need not start at 1.
    return run["stride"].to_numpy() + (0.0 if "stride" in run.coords else 1.0)


def _elapsed(run: xr.Dataset) -> np.ndarray:
    if "time" in run.coords:
        times = run["time"].to_series()
    elif "stride_time" in run:
        durations = run["stride_time"].mean([d for d in run["stride_time"].dims if d != "stride"])
        times = durations.fillna(durations.median()).cumsum().to_series().shift(fill_value=0)
    else:
        raise InputError(
            "the ratings are by time, but the run has no clock. Give them by stride or percent."
        )
    return np.asarray(times.interpolate(limit_direction="both"), dtype=float)


def _seconds(ratings: Ratings, run: xr.Dataset, end: float, notes: list[str]) -> np.ndarray:
    units = ratings.units
    if units not in SECONDS:
        units = "min" if ratings.positions.max() * 60 <= end * (1 + _LATE_SHARE) else "s"
        notes.append(f"The times of the Borg ratings have no units; they were taken as {units}.")
    seconds = ratings.positions * SECONDS[units]
    start = run.attrs.get("clock_start", 0)
    return np.asarray(seconds - start if start and seconds.min() > start - end else seconds)
