"""`martiviz convert`."""

from pathlib import Path
from typing import Any

import click

from martiviz.cli.printing import plain, print_aside
from martiviz.cli.read_options import read_options
from martiviz.errors import InputError
from martiviz.io import read, save
from martiviz.strides.conventions import run_title, stride_word


@click.command("convert")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="Ending in .nc or .csv. By default, the first file's name with .nc, in this folder.",
)
@click.option("--force", is_flag=True, help="Replace the output if it exists.")
@read_options
def command(
    files: tuple[Path, ...], output: Path | None, force: bool, overrides: dict[str, Any]
) -> None:
    """Cut FILES into strides, and save them as one run in NetCDF or a tidy CSV."""
    output = output or Path(f"{files[0].stem}.nc")
    if output.exists() and any(file.exists() and output.samefile(file) for file in files):
        raise InputError(
            f"{output.name}: it is one of the inputs. Name another file with --output."
        )
    if output.exists() and not force:
        raise InputError(
            f"{output.name}: it exists. Name another file with --output, or add --force."
        )
    run = read(files, **overrides)
    save(run, output)
    print_aside(str(run.attrs.get("notes", "")).splitlines())
    holds = f"{run.sizes.get('stride', 0)} {stride_word(run)}s of {run_title(run)}"
    click.echo(plain(f"{output}: {holds}"))
