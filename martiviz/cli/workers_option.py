"""The --workers option of the commands that work on many runs."""

import click


def _workers(text: str) -> int | str:
    return int(text) if text.removeprefix("-").isdecimal() else text


workers_option = click.option(
    "--workers",
    type=_workers,
    metavar="N|ADDRESS",
    help="How many local processes share many runs, or the address of a Dask scheduler, as in "
    "tcp://127.0.0.1:8786. The results are the same.  [default: one for each core]",
)
