"""`read`, `read_signals` and `preview`."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack, cast

import pandas as pd
import xarray as xr

from martiviz.errors import InputError
from martiviz.io.borg import Ratings, attach, ratings_in
from martiviz.io.combining import combine
from martiviz.io.files import (
    FilePreview,
    as_path,
    cut,
    label_variables,
    naming,
    open_file,
    read_ratings,
)
from martiviz.io.options import Options, resolve, takes_overrides, unmatched
from martiviz.io.parts import join_parts
from martiviz.io.table import shown, shown_all
from martiviz.io.text import parse_table
from martiviz.keyword_types import Overrides
from martiviz.strides.kinds import travels, with_conditions

PathLike = str | os.PathLike[str]


@dataclass
class Preview:
    """What was understood of some files, whether or not they gave a run.

    Attributes
    ----------
    run
        What `read` gives, or None.
    error
        The message that `read` raises, or None.
    files
        One `FilePreview` for each file, in order.
    """

    run: xr.Dataset | None = None
    error: str | None = None
    files: list[FilePreview] = field(default_factory=list)


@takes_overrides
def read(
    paths: PathLike | Iterable[PathLike], /, *more_paths: PathLike, **overrides: Unpack[Overrides]
) -> xr.Dataset:
    """Read one or several files of any format into one run of strides.

    Continuous signals are cut into strides, and several files are joined or paired by time.
    Each guess is a line of ``run.attrs["notes"]``, and has an override.

    Parameters
    ----------
    paths, *more_paths
        The files of one run. A small table of Borg ratings may be among them.
    **overrides
        For columns, as a mapping from a column's name: `columns` (what it holds, such as
        ``"left knee"`` or ``"ignore"``; a list selects channels), `sign`, `units` and `kind`
        (``"movement"``, ``"conditions"`` or ``"context"``).

        For files, as one value, a list in the files' order, or a mapping from a part of a file's
        name: `side`, `system`, `rate_hz`, `shape`, `start_s`, `encoding`, `separator`,
        `decimal` and `sheet`.

        `borg` is a file or DataFrame of ratings by time, stride or percent of the run, or a
        mapping from stride to rating.

        `consecutive` is True if files with the same channels follow each other in the order
        given, and False if they were recorded together. By default, their clocks decide.

    Returns
    -------
    xarray.Dataset
        The run: each variable over `stride`, and over `phase` too if it is a curve.

    Raises
    ------
    InputError
        With the file, the cause and the fix.

    Examples
    --------
    >>> from pathlib import Path
    >>> from martiviz.io import read
    >>> _ = Path("trial.csv").write_text("Stride;Contact time (ms)\\n1;241,5\\n2;238\\n3;244\\n")
    >>> run = read("trial.csv", side="left")
    >>> run.contact_time.sel(side="left").values
    array([0.2415, 0.238 , 0.244 ])
    """
    return _read([*_paths(paths), *map(as_path, more_paths)], overrides, [], keep_signals=False)


@takes_overrides
def read_signals(path: PathLike, /, **overrides: Unpack[Overrides]) -> xr.Dataset:
    """Read the continuous signals of one file, before they are cut into strides.

    Parameters
    ----------
    path
        A file of samples, in any format that `read` takes.
    **overrides
        As for `read`.

    Returns
    -------
    xarray.Dataset
        The signals over `time`, in seconds.

    Examples
    --------
    >>> from pathlib import Path
    >>> from martiviz.io import read_signals
    >>> _ = Path("trial.csv").write_text("time,knee_angle_r\\n0,-12\\n0.01,-15\\n0.02,-19\\n")
    >>> read_signals("trial.csv").angle.sel(joint="knee", side="right").values.ravel()
    array([12., 15., 19.])
    """
    path = as_path(path)
    resolved, file = resolve(overrides, [path]), FilePreview(path.name)
    open_file(path, resolved[0], file)
    _check_matched(resolved, [file])
    if file.signals is None:
        raise InputError(f"{path.name}: it holds no continuous signals. Open it with read.")
    return file.signals


@takes_overrides
def preview(paths: PathLike | Iterable[PathLike], /, **overrides: Unpack[Overrides]) -> Preview:
    """Read as `read` does, but report what was understood instead of raising an error.

    Parameters
    ----------
    paths
        The files of one run.
    **overrides
        As for `read`.

    Returns
    -------
    Preview
        The run or the error, and what each file's columns were taken for.

    Examples
    --------
    >>> from pathlib import Path
    >>> from martiviz.io import preview
    >>> _ = Path("trial.csv").write_text("frame,LKneeAngles\\n1,12\\n2,15\\n3,19\\n")
    >>> seen = preview("trial.csv")
    >>> seen.error
    'trial.csv: it holds continuous samples but no clock. ...'
    >>> seen.files[0].columns.understood_as.tolist()
    ['frame', 'left knee (table)']
    """
    seen = Preview()
    try:
        seen.run = _read(_paths(paths), overrides, seen.files, keep_signals=True)
    except InputError as error:
        seen.error = str(error)
    return seen


def _paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    several = isinstance(paths, Iterable) and not isinstance(paths, str | Mapping | pd.DataFrame)
    return [as_path(path) for path in (cast(Iterable[object], paths) if several else [paths])]


def _read(
    paths: list[Path], overrides: Mapping[str, Any], files: list[FilePreview], keep_signals: bool
) -> xr.Dataset:
    if not paths:
        raise InputError("No file was given. Give the path of a recording.")
    files.extend(FilePreview(path.name) for path in paths)
    resolved = resolve(overrides, paths)
    consecutive = resolved[0].consecutive
    errors: list[tuple[FilePreview, InputError]] = []
    for path, options, file in zip(paths, resolved, files, strict=True):
        with _noting(file, errors):
            open_file(path, options, file)
    opened = [f for f in files if not f.error and (f.signals is not None or f.run is not None)]
    wholes = join_parts(opened, consecutive) if all(f._unused_plate for f, _ in errors) else opened
    for file in wholes:
        with _noting(file, errors):
            cut(file)
    for file in (*opened, *wholes):
        if not keep_signals:
            file.signals = None
        elif file.run is None and not file.error:
            with suppress(InputError):  # a part may be too short to show strides of its own
                cut(file)
    moving = [file for file in wholes if file.run is not None]
    for file, failure in errors:
        # A treadmill exports a file for each plate, whether or not it was run on.
        if not (moving and file._unused_plate):
            raise failure
    own_options = {options.file_name: options for options in resolved}
    for file in moving:
        assert file.run is not None
        file.run = _with_kinds(file.run, own_options.get(file.name, resolved[0]))
    _check_matched(resolved, files)
    if not moving:
        raise InputError(f"{files[0].name}: it holds only Borg ratings. Add the run's recording.")

    run = combine(moving, ask=consecutive is not False)
    notes = [f"{file.name}: left out, as its plate was not used." for file, _ in errors]
    ratings = [(file.name, file._ratings) for file in files if file._ratings]
    if resolved[0].borg is not None:
        ratings.append(_given_ratings(resolved[0].borg))
    for name, given in ratings:
        with naming(name):
            run = label_variables(attach(run, given, notes))
    if notes:
        run = run.assign_attrs(notes="\n".join([run.attrs.get("notes", ""), *notes]).strip())
    return with_conditions(run)


def _with_kinds(run: xr.Dataset, options: Options) -> xr.Dataset:
    """Move the variables that were no column: those of a saved run, and what cutting measures."""
    names = [*run.data_vars, *(name for name in run.coords if travels(run[name]))]
    for name in map(str, names):
        if kind := options.for_column("kind", name):
            run = run.reset_coords([name] if name in run.coords else [])
            run[name] = run[name].assign_attrs(kind=kind)
    return run


@contextmanager
def _noting(file: FilePreview, errors: list[tuple[FilePreview, InputError]]) -> Iterator[None]:
    """Keep a file's error for later, so that the other files are still read."""
    try:
        yield
    except InputError as error:
        file.error = str(error)
        errors.append((file, error))


def _check_matched(resolved: list[Options], files: list[FilePreview]) -> None:
    for override, key in unmatched(resolved):
        columns = [name for file in files for name in file.columns["column"]]
        fix = f"Use one of {shown_all(columns, 12)}."
        if all(file.format == "NetCDF" for file in files):
            fix = "A saved run is read as it is; change it with xarray."
        raise InputError(
            f"{', '.join(file.name for file in files)}: {override} names {shown(key)}, "
            f"which is not a column. {fix}"
        )


def _given_ratings(borg: Any) -> tuple[str, Ratings]:
    if isinstance(borg, str | os.PathLike):
        return Path(borg).name, read_ratings(as_path(borg))
    if isinstance(borg, Mapping):
        borg = pd.DataFrame({"stride": list(borg), "borg": list(borg.values())})
    if not isinstance(borg, pd.DataFrame):
        raise InputError("borg must be a file, a DataFrame, or a mapping from stride to rating.")
    with naming("borg"):
        options = Options(separator=",", decimal=".")
        return "borg", ratings_in(parse_table(borg.to_csv(index=False).encode(), options))
