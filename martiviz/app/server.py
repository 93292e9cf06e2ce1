"""Serves a page, with one app object for each browser tab."""

import errno
import logging
import traceback
import warnings
import webbrowser
from collections.abc import Callable, Iterable
from typing import Any

import panel as pn
from bokeh.server.server import Server
from bokeh.settings import settings as bokeh_settings
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from martiviz.app.gate import Gate, is_loopback
from martiviz.errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 5006
_SPARE_PORTS = 20


def start(
    make_page: Callable[[], Any],
    port: int | None = None,
    host: str = LOOPBACK,
    allow_host: Iterable[str] = (),
    password: str | None = None,
) -> Server:
    """A server that is listening, for `run`. With no `port`, the first free one from 5006.

    It answers to this machine's own names and those in `allow_host`, and asks for any `password`.
    """
    host = host.strip("[]")
    # Bokeh's own way to name a proxy, BOKEH_ALLOW_WS_ORIGIN, counts too, though not its wildcards.
    named_for_bokeh = [
        name for name in bokeh_settings.allowed_ws_origin() if name and "*" not in name
    ]
    gate = Gate(host, [*allow_host, *named_for_bokeh], password)
    pn.extension()
    bokeh_settings.perform_document_validation = False  # a tenth of the time to open a tab
    for logger in ("asyncio", "tornado.application", "bokeh.server.views.ws"):
        logging.getLogger(logger).addFilter(_is_not_a_closed_tab)
    # A browser may send a model back whole. Bokeh keeps its own copy, so there is nothing to do.
    warnings.filterwarnings("ignore", "reference already known")
    ports = range(DEFAULT_PORT, DEFAULT_PORT + _SPARE_PORTS) if port is None else [port]
    for candidate in ports:
        try:
            server = pn.serve(
                {"/": lambda: make_page()},  # Panel calls only plain functions once per tab
                port=candidate,
                address=host,
                title="martiviz",
                show=False,
                start=False,
                verbose=False,
                check_unused_sessions_milliseconds=2000,
                unused_session_lifetime_milliseconds=8000,
            )
        except OSError as error:
            if error.errno in (errno.EADDRINUSE, errno.EACCES):
                continue
            raise InputError(f"Cannot listen on {host}: {error}. Check --host.") from None
        gate.guard(server._tornado, server.port)
        # The gate has checked each origin already. Bokeh's own list must be fixed in advance, so
        # it cannot hold whichever of this machine's addresses a visitor arrives at.
        server._tornado.websocket_origins.add("*")
        return server
    raise InputError(f"Port {ports[0]} is in use or not allowed. Choose another with --port.")


def address(server: Server) -> str:
    """Where a browser on this machine finds the server."""
    host = server.address or LOOPBACK
    host = {LOOPBACK: "localhost", "0.0.0.0": "localhost", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{server.port}/" if ":" in host else f"http://{host}:{server.port}/"


def greeting(server: Server, password: str | None) -> str:
    """What to tell the person who started the server."""
    lines = [f"martiviz is at {address(server)} (Ctrl-C stops it)"]
    if password is None and not is_loopback(server.address or ""):
        lines.append(
            "Anyone who can reach this machine can see the run and use the app. "
            "Add --password to keep them out."
        )
    return "\n".join(lines)


def run(server: Server, open_browser: bool) -> None:
    """Serve until Ctrl-C."""
    server.start()
    if open_browser:
        server.io_loop.add_callback(webbrowser.open, address(server))
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        server.stop()


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """A tab that closes with an update on its way is normal, but is logged as a fault."""
    _, error, frames = record.exc_info or (None, None, None)
    closing = any(frame.f_code.co_name == "on_close" for frame, _ in traceback.walk_tb(frames))
    closing = closing or "connection was closed" in str(record.msg)
    return not (closing or isinstance(error, WebSocketClosedError | StreamClosedError))
