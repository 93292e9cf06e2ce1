"""`martiviz send`."""

import contextlib
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.cli.inputs import naming
from martiviz.cli.printing import plain
from martiviz.cli.read_options import read_options
from martiviz.errors import InputError
from martiviz.io import read, read_signals
from martiviz.live import send
from martiviz.live.sources.xsens import datagrams
from martiviz.live.sources.xsens.source import LOOPBACK
from martiviz.simulate import simulate_run, simulate_signals
from martiviz.strides.conventions import run_title


@click.command("send")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--host", default=LOOPBACK, show_default=True, help="Where the monitor listens.")
@click.option("--port", default=datagrams.PORT, show_default=True, help="Its UDP port.")
@click.option("--speed", default=1.0, show_default=True, help="1 is the runner's own pace.")
@click.option("--strides", default=1100, show_default=True, help="Of the simulated runner.")
@click.option(
    "--onset", default=500, show_default=True, help="Where it starts to tire; 0 for never."
)
@click.option(
    "--seed", default=0, show_default=True, help="Another seed gives another simulated run."
)
@read_options
def command(
    file: Path | None,
    host: str,
    port: int,
    speed: float,
    strides: int,
    onset: int,
    seed: int,
    overrides: dict[str, Any],
) -> None:
    """Play the joint angles of FILE, or the simulated runner, as an Xsens MVN stream.

    Start `martiviz live` first, in another terminal.
    """
    if file:
        data = _recorded(file, overrides)
    else:
        run = simulate_run(strides, onset or None, seed).sel(system=["imu"])
        data = simulate_signals(run, drift=0, seed=seed)  # a drifting cadence is a change too
    click.echo(plain(f"Sending {run_title(data)} to {host}, port {port}. Ctrl-C stops."), err=True)
    with naming([file] if file else []), contextlib.suppress(KeyboardInterrupt):
        click.echo(f"Sent {send(data, host, port, speed=speed):,} datagrams.", err=True)


def _recorded(file: Path, overrides: dict[str, Any]) -> xr.Dataset:
    try:
        return read_signals(file, **overrides)
    except InputError:
        return read(file, **overrides)
