"""Monitors a run while it happens. See `docs/live.md`."""

from martiviz.live.following import CsvSource
from martiviz.live.network import XsensSource
from martiviz.live.replay import ReplaySource
from martiviz.live.sender import send
from martiviz.live.session import Session
from martiviz.live.source import Source
from martiviz.live.status import Status

__all__ = ["CsvSource", "ReplaySource", "Session", "Source", "Status", "XsensSource", "send"]
