"""`martiviz serve`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.cli.inputs import files_argument, load, naming
from martiviz.cli.read_options import read_options
from martiviz.cli.settings_options import settings_options


@click.command("serve")
@files_argument
@click.option("--port", type=click.IntRange(0, 65535), help="By default 5006, or the next free.")
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. There is no login: anyone who can reach it sees the run.",
)
@click.option("--no-browser", is_flag=True, help="Do not open the page.")
@settings_options
@read_options
def command(
    files: Sequence[Path],
    port: int | None,
    host: str,
    no_browser: bool,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    overrides: dict[str, Any],
) -> None:
    """Open the app on a run. With no FILES, on the simulated runner."""
    run = load(files, overrides) if files else None
    from martiviz.app import App, server

    given = "".join(f", {name}={value!r}" for name, value in overrides.items())
    code = f"mv.read({[str(file) for file in files]!r}{given})"

    def make_page() -> App:
        return App(run, baseline=baseline, code=code, **settings)

    with naming(files):
        make_page()  # what cannot be analysed is refused here, and the first tab opens sooner
    listening = server.start(make_page, port, host)
    click.echo(f"martiviz is at {server.address(listening)} (Ctrl-C stops it)", err=True)
    server.run(listening, open_browser=not no_browser)
