"""Serves the live screen from the process that owns the session."""

import logging
import sys
from typing import Any

from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError

from martiviz.app import server
from martiviz.app.live.view import LiveView
from martiviz.live import Session


def start(session: Session, port: int | None = None, host: str = server.LOOPBACK) -> Any:
    """A server that is listening, for `server.run`."""
    logging.getLogger("asyncio").addFilter(_is_not_a_closed_tab)
    # While a page is drawn, the receiver gets a turn this often, and reads one datagram in each.
    sys.setswitchinterval(0.001)
    return server.start(lambda: LiveView(session), port, host)


def _is_not_a_closed_tab(record: logging.LogRecord) -> bool:
    """Panel logs a traceback when a tab closes with an update on its way, which is normal here."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, WebSocketClosedError | StreamClosedError)
