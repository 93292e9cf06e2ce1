"""`martiviz serve`."""

import gc
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.cli.inputs import files_argument, load, naming
from martiviz.cli.read_options import read_options
from martiviz.cli.server_options import server_options
from martiviz.cli.settings_options import settings_options


@click.command("serve")
@files_argument
@server_options
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@settings_options
@read_options
def command(
    files: Sequence[Path],
    listen: dict[str, Any],
    no_browser: bool,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    overrides: dict[str, Any],
) -> None:
    """Open the app on a run. With no FILES, on the simulated runner."""
    run = load(files, overrides) if files else None
    from martiviz.app import App, server
    from martiviz.app.models.upload import read_call

    code = read_call(files, overrides)

    def make_page() -> App:
        return App(run, baseline=baseline, code=code, **settings)

    with naming(files):
        make_page()  # what cannot be analysed is refused here, and the first tab opens sooner
    listening = server.start(make_page, **listen)
    gc.freeze()  # Panel collects garbage after each closed tab, and need not walk the libraries
    click.echo(server.greeting(listening, listen["password"]), err=True)
    server.run(listening, open_browser=not no_browser)
