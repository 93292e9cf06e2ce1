"""Serves the live screen from the process that owns the session."""

import sys
from typing import Any

from martiviz.app import server
from martiviz.app.live.view import LiveView
from martiviz.live import Session


def start(session: Session, port: int | None = None, host: str = server.LOOPBACK) -> Any:
    """A server that is listening, for `server.run`."""
    # While a page is drawn, the receiver gets a turn this often, and reads one datagram in each.
    sys.setswitchinterval(0.001)
    return server.start(lambda: LiveView(session), port, host)
