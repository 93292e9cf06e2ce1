"""`martiviz report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.analysis.settings import Settings
from martiviz.cli.inputs import files_argument, load, naming
from martiviz.cli.printing import plain
from martiviz.cli.read_options import read_options
from martiviz.cli.settings_options import settings_options
from martiviz.errors import InputError


@click.command("report")
@files_argument
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="martiviz-report.html",
    show_default=True,
    help="The page to write.",
)
@click.option("--channel", help="The channel to show in detail, as detect names it.")
@settings_options
@read_options
def command(
    files: Sequence[Path],
    output: Path,
    channel: str | None,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    overrides: dict[str, Any],
) -> None:
    """Write a report that opens with no network. With no FILES, on the simulated runner."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output.name}: the report is a web page. Give a name ending in .html.")
    run, chosen = load(files, overrides), Settings.of(settings)
    from martiviz.app.models.focus import Focus, analysed, leading_name
    from martiviz.app.report import report

    with naming(files):
        overview = analysed(run, chosen, baseline)
        page = report(Focus.named(overview, channel or leading_name(overview), "time"))
    try:
        output.write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}. Choose another --output.") from None
    click.echo(f"Wrote {plain(output)}", err=True)
