"""Serves the live screen from the process that owns the session."""

import sys
from typing import Any

from bokeh.server.server import Server

from martiviz.app import server
from martiviz.app.live.view import LiveView
from martiviz.live import Session


def start(session: Session, **listen: Any) -> Server:
    """A server that is listening, for `server.run`. The keywords are those of `server.start`."""
    # While a page is drawn, the receiver gets a turn this often, and reads one datagram in each.
    sys.setswitchinterval(0.001)
    return server.start(lambda: LiveView(session), **listen)
