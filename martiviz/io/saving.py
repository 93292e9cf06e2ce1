"""Writes a run to disk, all of it or nothing."""

import contextlib
import os
import uuid

import xarray as xr

from martiviz.errors import InputError
from martiviz.io.files import as_path
from martiviz.io.formats import netcdf, tidy

_WRITERS = {".nc": netcdf.write, ".csv": tidy.write}


def save(run: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Save a run so that `read` gives it back.

    A file already at `path` is replaced only once the new one is complete.

    Parameters
    ----------
    run
        A run. NetCDF also takes any other dataset, such as a result of `detect`.
    path
        Ending in ``.nc`` for NetCDF, which keeps everything, or in ``.csv`` for a tidy table
        with one row for each value.

    Examples
    --------
    >>> import xarray as xr
    >>> from martiviz.io import read, save
    >>> run = xr.Dataset({"stride_time": ("stride", [0.71, 0.72])}, {"stride": [1, 2]})
    >>> save(run, "trial.nc")
    >>> read("trial.nc").identical(run)
    True
    """
    target = as_path(path)
    temporary = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if target.suffix.lower() not in _WRITERS:
            raise InputError("martiviz saves NetCDF and CSV. End the name in .nc or .csv.")
        if not isinstance(run, xr.Dataset):
            raise InputError(f"a {type(run).__name__} cannot be saved. Pass an xarray Dataset.")
        try:
            _WRITERS[target.suffix.lower()](run, temporary)
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(target)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else "the write failed"
            raise InputError(
                f"it cannot be written ({cause}). Choose a folder that exists and has room."
            ) from error
    except InputError as error:
        raise InputError(f"{target.name}: {error}") from error.__cause__
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
