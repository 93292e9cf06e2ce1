"""Reads one file as far as it can be read, and keeps what was understood on the way."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.borg import Ratings, ratings_in
from martiviz.io.formats import format_of
from martiviz.io.names import CHANNEL_ROLES
from martiviz.io.options import Options
from martiviz.io.table import Column, Table
from martiviz.io.tables.interpretation import interpret
from martiviz.strides.conventions import monitored_variables
from martiviz.strides.quality import mended, with_lasting_doubts

_COLUMN_FACTS = ("column", "understood_as", "side", "units", "sign", "used", "why_not")
# A clock that starts later than this shows the date or the time of day, not the time into a run.
WALL_CLOCK_S = 3 * 3600


@dataclass
class FilePreview:
    """What was understood of one file.

    Attributes
    ----------
    name, format
        The file's name, and its format such as "C3D".
    columns
        One row for each column of the file: `column`, `understood_as`, `side`, `units` (as the
        file has them), `sign`, `used` and `why_not`.
    rate_hz, signals
        The sampling rate and the signals before cutting, if the file is continuous.
    run
        This file's own strides, on the same clock as `signals`.
    notes
        Each guess that was made.
    error
        Why the file gave no strides, or None.
    """

    name: str
    format: str = ""
    columns: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMN_FACTS))
    rate_hz: float | None = None
    signals: xr.Dataset | None = None
    run: xr.Dataset | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    _ratings: Ratings | None = field(default=None, repr=False)
    _unused_plate: bool = field(default=False, repr=False)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A {type(path).__name__} is not a file. Give the path of a recording.")
    # Path.expanduser raises on a name such as Excel's "~$trial.xlsx".
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before whatever goes wrong with it."""
    try:
        # Damaged numbers overflow, and empty channels have no median; both are checked for.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            yield
    except InputError as error:
        message = " ".join(str(error).split()).removeprefix(f"{Path(name).stem}: ")
        named = message if message.startswith(f"{name}:") else f"{name}: {message}"
        raise InputError(named) from error.__cause__
    except PermissionError as error:
        raise InputError(
            f"{name}: it cannot be opened. Close it in other programs, and check its permissions."
        ) from error
    except MemoryError as error:
        raise InputError(f"{name}: it does not fit in memory. Export a shorter part.") from error


def open_file(path: Path, options: Options, into: FilePreview) -> None:
    """Fill `into` with the file's signals, run or ratings. It keeps what came before an error."""
    with naming(path.name or str(path)):  # the folder "." has no name
        found = format_of(path)
        into.format = found.name
        loaded = found.load(path, options)
        if isinstance(loaded, xr.Dataset):
            into.run, into.columns = loaded, _describe_run(loaded)
            into.notes = str(loaded.attrs.get("notes", "")).splitlines()
            if options.start_s is not None:
                into.run = _restarted(loaded, options)
            return
        try:
            contents = interpret(loaded, options)
        finally:
            into.columns = pd.DataFrame(map(_describe, loaded.columns), columns=_COLUMN_FACTS)
            into.notes = loaded.notes
            idle = any(column.unused.startswith("an unused plate") for column in loaded.columns)
            into._unused_plate = idle and not loaded.channels()
        into._ratings = contents.ratings
        if contents.signals is not None:
            into.signals = _restarted(_labelled(contents.signals, loaded, path), options)
            into.rate_hz = into.signals.attrs["rate_hz"]
        elif contents.run is not None:
            run = _labelled(contents.run, loaded, path).assign_attrs(stride_word=loaded.stride_word)
            row_is_stride = loaded.n_rows == run.sizes["stride"]
            run = with_lasting_doubts(mended(run, loaded.where if row_is_stride else None))
            into.run = label_variables(_restarted(run, options))
            into.notes = run.attrs["notes"].splitlines()


def cut(file: FilePreview) -> None:
    """Cut the file's signals, if it has any, into its run."""
    if file.signals is None:
        return
    from martiviz.strides.cutting import cut_strides

    with naming(file.name):
        file.run = cut_strides(file.signals)
    if "clock_start" in file.signals.attrs:
        file.run.attrs["clock_start"] = file.signals.attrs["clock_start"]
    file.notes = str(file.run.attrs.get("notes", "")).splitlines()


def read_ratings(path: Path) -> Ratings:
    """The Borg ratings in a file, whatever their column is called."""
    with naming(path.name):
        table = format_of(path).load(path, Options(file_name=path.name))
        if not isinstance(table, Table):
            raise InputError("it is a run, not a table of Borg ratings. Give a small CSV table.")
        return ratings_in(table)


def label_variables(run: xr.Dataset) -> xr.Dataset:
    """Repeat on each variable what `detect(run.angle)` needs to know about the run."""
    shared = {key: run.attrs[key] for key in ("simulated", "stride_word") if key in run.attrs}
    return run.assign({name: run[name].assign_attrs(shared) for name in run.data_vars})


def shifted(data: xr.Dataset, seconds: float) -> xr.Dataset:
    """Signals or a run, with every time later by `seconds`."""
    if not seconds:
        return data
    clocks = [name for name in ("time", "start_time") if name in data.coords]
    data = data.assign_coords(
        {
            name: (data[name].dims, data[name].to_numpy() + seconds, data[name].attrs)
            for name in clocks
        }
    )
    return data.assign_attrs(
        {k: v + seconds for k, v in data.attrs.items() if k.startswith("foot_")}
    )


def _labelled(data: xr.Dataset, table: Table, path: Path) -> xr.Dataset:
    data = data.assign_attrs(name=path.stem, notes="\n".join(table.notes))
    return data.assign_attrs(simulated=1) if table.simulated else data


def _restarted(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Count time from the start; `clock_start` keeps a wall clock's reading for merging."""
    if "time" not in data.coords:
        return data
    start = float(data["time"].min())
    if options.start_s is not None:
        data = shifted(data, options.start_s - start)
        data.attrs = {key: value for key, value in data.attrs.items() if key != "clock_start"}
    elif start > WALL_CLOCK_S:
        data = shifted(data, -start).assign_attrs(clock_start=start)
    return data


def _describe(column: Column) -> tuple[object, ...]:
    meaning = column.meaning
    side = meaning.side if meaning.role in CHANNEL_ROLES else ""
    units = column.units if column.units and meaning.role != "time" else meaning.units
    return column.name, str(meaning), side, units, column.sign, not column.unused, column.unused


def _describe_run(run: xr.Dataset) -> pd.DataFrame:
    facts = [
        (name, name, "", str(run[name].attrs.get("units", "")), 1, True, "")
        for name in monitored_variables(run)
    ]
    return pd.DataFrame(facts, columns=_COLUMN_FACTS)
