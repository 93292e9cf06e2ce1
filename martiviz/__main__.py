"""The `martiviz` program, also run as `python -m martiviz`."""

import gc
import sys
from typing import NoReturn

import xarray as xr

from martiviz.cli import main


def run() -> NoReturn:
    _keep_dask_out_of_xarray()
    gc.freeze()  # the libraries loaded so far stay, so the collector need not walk them again
    gc.set_threshold(50_000)  # importing and drawing make many objects and little garbage
    sys.exit(main())


def _keep_dask_out_of_xarray() -> None:
    """Spare every command a third of a second.

    Where Dask is installed, xarray loads `dask.array` when it first meets an array, and
    remembers the outcome. No command uses Dask arrays, and a cluster can still be reached.
    """
    if "dask.array" not in sys.modules:
        sys.modules["dask.array"] = None  # type: ignore[assignment]
        try:
            xr.DataArray([0.0], {"x": [0]})
        finally:
            del sys.modules["dask.array"]


if __name__ == "__main__":
    run()
