"""The options that say where the app listens and whom it answers, shared by `serve` and `live`."""

import functools
import os
from collections.abc import Callable
from typing import Any

import click


def _not_a_file(
    context: click.Context, option: click.Parameter, password: str | None
) -> str | None:
    """In `serve --password run.csv`, the run would be taken for the password."""
    if password and os.path.isfile(password):  # noqa: PTH113  (Path raises on a very long name)
        raise click.BadParameter("it is the name of a file. Put the files before --password.")
    return password


_OPTIONS = {
    "host": click.option(
        "--host",
        default="127.0.0.1",
        show_default=True,
        help="The address that the app listens on. 0.0.0.0 opens it to the network.",
    ),
    "port": click.option(
        "--port",
        type=click.IntRange(0, 65535),
        help="The app's port. By default 5006, or the next free.",
    ),
    "allow_host": click.option(
        "--allow-host",
        multiple=True,
        metavar="NAME",
        help="Also answer to this name, such as a proxy's. May be repeated.",
    ),
    "password": click.option(
        "--password",
        prompt=True,
        prompt_required=False,
        hide_input=True,
        callback=_not_a_file,
        envvar="MARTIVIZ_PASSWORD",
        show_envvar=True,
        help="Visitors must type this. With no value it is asked for, and so stays out of the "
        "shell's history.",
    ),
}


def server_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and pass them on as `listen`: keyword arguments for `server.start`."""

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        listen = {name: given.pop(name) for name in _OPTIONS}
        command(listen=listen, **given)

    decorated: Callable[..., None] = gathered
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated
