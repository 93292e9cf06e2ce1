"""`martiviz live`."""

import contextlib
import errno
import json
import os
import queue
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import xarray as xr

from martiviz.cli.inputs import files_argument, load
from martiviz.cli.printing import print_aside, with_caveats
from martiviz.cli.read_options import read_options
from martiviz.cli.server_options import server_options
from martiviz.cli.settings_options import settings_options
from martiviz.errors import InputError
from martiviz.io.formats.live import SUFFIX
from martiviz.live import CsvSource, ReplaySource, Session, Source, XsensSource
from martiviz.live.sources.xsens import datagrams
from martiviz.live.sources.xsens.source import LOOPBACK
from martiviz.live.status import STOPPED
from martiviz.live.verdicts import Event

_PATH = click.Path(path_type=Path)


@click.command("live")
@files_argument
@click.option("--replay", is_flag=True, help="Play FILES, or the simulated runner, as if live.")
@click.option("--speed", default=1.0, show_default=True, help="Of the replay; 1 is the real pace.")
@click.option("--xsens-host", default=LOOPBACK, show_default=True, help="The address to listen on.")
@click.option(
    "--xsens-port", default=datagrams.PORT, show_default=True, help="The UDP port of the stream."
)
@click.option(
    "--character",
    type=click.IntRange(0, 255),
    help="Whose angles to take. By default, the first heard.",
)
@click.option(
    "--record", type=_PATH, help=f"A new {SUFFIX} file. By default, named after the date and time."
)
@click.option("--resume", type=_PATH, help="Carry on this recording, with its state and settings.")
@click.option("--headless", is_flag=True, help="No app: print one JSON line for each event.")
@server_options
@click.option("--no-browser", is_flag=True, help="Serve the app, but do not open it.")
@settings_options
@read_options
def command(
    files: tuple[Path, ...],
    record: Path | None,
    resume: Path | None,
    headless: bool,
    listen: dict[str, Any],
    no_browser: bool,
    settings: dict[str, Any],
    baseline: xr.Dataset | None,
    **choice: Any,
) -> None:
    """Monitor and record a run while it happens. Ctrl-C stops it.

    With no file it listens for the Xsens MVN stream, which `martiviz send` can stand in for. With
    one, it follows that CSV file as it grows.

    With --headless, standard input takes the lines "borg 15", "mark TEXT", "restart" and "stop".
    """
    if record and resume:
        raise click.UsageError(
            "Give --record for a new recording or --resume for an old one, not both."
        )
    events: queue.SimpleQueue[Event] = queue.SimpleQueue()
    session = Session(
        _source(files, **choice),
        resume or record or Path(time.strftime("live-%Y-%m-%d-%H%M%S") + SUFFIX),
        resume=resume is not None,
        on_event=events.put if headless else None,
        baseline=baseline,
        **settings,
    )
    with _terminating_as_ctrl_c(), contextlib.suppress(KeyboardInterrupt):
        try:
            if headless:
                session.start()
                threading.Thread(target=_obey_input, args=(session, events), daemon=True).start()
                _print_until_stopped(events)
            else:
                _serve(session, listen, not no_browser)
        finally:
            _stop(session, events)


def _source(
    files: tuple[Path, ...],
    replay: bool,
    speed: float,
    xsens_host: str,
    xsens_port: int,
    character: int | None,
    overrides: dict[str, Any],
) -> Source:
    if replay:
        return ReplaySource(load(files, overrides), speed)
    if len(files) > 1:
        raise click.UsageError(
            "Only one growing file can be followed. Add --replay for finished ones."
        )
    if files and files[0].suffix.lower() not in ("", ".csv", ".tsv", ".txt", ".dat", ".log"):
        raise InputError(
            f"{files[0].name}: only a text table can be followed as it grows. Add --replay to play "
            "it, or use --resume to carry on a recording."
        )
    return (
        CsvSource(files[0], **overrides)
        if files
        else XsensSource(xsens_host, xsens_port, character)
    )


@contextlib.contextmanager
def _terminating_as_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A job in a terminal's background would be suspended for reading standard input.
    wanted = {"SIGTERM": signal.default_int_handler, "SIGTTIN": signal.SIG_IGN}
    known = {getattr(signal, name): how for name, how in wanted.items() if hasattr(signal, name)}
    before = {number: signal.signal(number, how) for number, how in known.items()}  # type: ignore[arg-type]
    try:
        yield
    finally:
        for number, how in before.items():
            signal.signal(number, how)


def _serve(session: Session, listen: dict[str, Any], open_browser: bool) -> None:
    from martiviz.app import server
    from martiviz.app.live import serving

    listening = serving.start(session, **listen)
    session.start()
    print_aside([f"Recording to {session.path}"])
    click.echo(server.greeting(listening, listen["password"]), err=True)
    server.run(listening, open_browser)


def _print_until_stopped(events: queue.SimpleQueue[Event]) -> None:
    """Printing has the main thread, so a reader that stalls cannot hold up the recording."""
    event: Event = {}
    while event.get("event") != STOPPED:
        with contextlib.suppress(queue.Empty):
            _print(event := events.get(timeout=0.2))


def _print(event: Event) -> None:
    try:
        click.echo(json.dumps(event))
    except OSError as error:
        # Events may be going to a file on a full disk, which is no reason to stop monitoring.
        if error.errno != errno.ENOSPC:
            raise


def _stop(session: Session, events: queue.SimpleQueue[Event]) -> None:
    try:
        status = session.stop()
    finally:
        while not events.empty():
            _print(events.get())
    if status.problem:
        raise InputError(status.problem)
    if status.answer:
        holds = f"{session.path} holds {status.stride:,} strides."
        first, *caveats = with_caveats(status.answer)
        print_aside([f"{holds} {first}", *caveats])


def _obey_input(session: Session, events: queue.SimpleQueue[Event]) -> None:
    # Unbuffered, as a thread that waits on sys.stdin would hold its lock while Python exits.
    with contextlib.suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as lines:
        for line in lines:
            word, _, rest = line.decode(errors="replace").strip().partition(" ")
            try:
                _obey(session, word.lower(), rest)
            except InputError as error:
                stride = session.status.stride
                events.put({"event": "refused", "stride": stride, "problem": str(error)})


def _obey(session: Session, word: str, rest: str) -> None:
    if word == "borg":
        session.rate(rest)
    elif word == "mark":
        session.mark(rest)
    elif word == "restart":
        session.restart_baseline()
    elif word == "stop":
        session.stop()
    elif word:
        raise InputError(f"There is no command {word!r}. Type borg, mark, restart or stop.")
