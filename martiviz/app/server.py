"""Serves a page, with one app object for each browser tab."""

import errno
import logging
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import panel as pn
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from martiviz.errors import InputError

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 5006
_SPARE_PORTS = 20


def start(make_page: Callable[[], Any], port: int | None = None, host: str = LOOPBACK) -> Any:
    """A server that is listening, for `run`. With no `port`, the first free one from 5006."""
    pn.extension("filedropper")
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
        # Other sites open in the same browser must not be able to talk to the app.
        for name in _names(host):
            server._tornado.websocket_origins.add(f"{name}:{server.port}")
        return server
    raise InputError(f"Port {ports[0]} is in use or not allowed. Choose another with --port.")


def address(server: Any) -> str:
    host = "localhost" if server.address in (LOOPBACK, "0.0.0.0") else server.address
    return f"http://{host}:{server.port}/"


def run(server: Any, open_browser: bool) -> None:
    """Serve until Ctrl-C."""
    server.start()
    if open_browser:
        server.io_loop.add_callback(server.show, "/")
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        server.stop()


def _names(host: str) -> set[str]:
    """What visitors may call this machine. Listening on every address, that could be anything."""
    return {"localhost", LOOPBACK, "*" if host == "0.0.0.0" else host}


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """A tab that closes with an update on its way is normal, but is logged as a fault."""
    _, error, frames = record.exc_info or (None, None, None)
    closing = any(frame.f_code.co_name == "on_close" for frame, _ in traceback.walk_tb(frames))
    closing = closing or "connection was closed" in str(record.msg)
    return not (closing or isinstance(error, WebSocketClosedError | StreamClosedError))
