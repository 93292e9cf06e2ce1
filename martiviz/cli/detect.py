"""`martiviz detect`."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.analysis import wording
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import Settings
from martiviz.cli.inputs import files_argument, load, naming
from martiviz.cli.printing import format_option, plain, print_table
from martiviz.cli.read_options import read_options
from martiviz.cli.settings_options import settings_options
from martiviz.strides.conventions import run_title


@click.command("detect")
@files_argument
@format_option
@settings_options
@read_options
def command(
    files: Sequence[Path],
    output_format: str,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    overrides: dict[str, Any],
) -> None:
    """Print the verdict for each channel of a run.

    Several FILES are parts of one run, and are merged by time. With none, it is the simulated
    runner.
    """
    run = load(files, overrides)
    with naming(files):
        overview = Overview(run, Settings.of(settings), baseline)
        if output_format == "table":
            _print_for_reading(overview)
        else:
            print_table(overview.summary, output_format)


def _print_for_reading(overview: Overview) -> None:
    table = overview.side_by_side
    click.echo(f"{plain(run_title(overview.run))}, method {overview.settings.method}\n")
    print_table(table, "table")
    paragraphs = [
        [f"Whole run, {each.method}: {each}" for each in overview.verdicts],
        [overview.advice],
        [f"Check: {line}" for line in overview.warnings],
        [f"Read as: {line}" for line in str(overview.run.attrs.get("notes", "")).splitlines()],
        [wording.CAUTION],
    ]
    for lines in filter(None, paragraphs):
        click.echo()
        for line in lines:
            click.echo(textwrap.fill(plain(line), 160, subsequent_indent="  "))
