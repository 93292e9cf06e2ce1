"""The FILE... argument that several commands share."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.errors import InputError
from martiviz.io import read
from martiviz.simulate import simulate_run

files_argument = click.argument("files", nargs=-1, type=click.Path(path_type=Path))


def load(files: Sequence[Path], overrides: Mapping[str, Any]) -> xr.Dataset:
    """The files as one run; with none, the simulated runner."""
    if overrides and not files:
        name, value = next(iter(overrides.items()))
        option = "together" if (name, value) == ("consecutive", False) else name.replace("_", "-")
        raise InputError(f"--{option} says how to read a file, but none was given. Name the file.")
    return read(list(files), **overrides) if files else simulate_run()


@contextmanager
def naming(files: Sequence[Path]) -> Iterator[None]:
    """Put the files' names before an error that the analysis raises."""
    try:
        yield
    except InputError as error:
        names = ", ".join(file.name for file in files) or "The simulated run"
        raise InputError(f"{names}: {error}") from None
