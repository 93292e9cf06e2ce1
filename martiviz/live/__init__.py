"""Monitors a run while it happens. See `docs/live.md`."""

from martiviz.live.session import Session
from martiviz.live.sources.base import Source
from martiviz.live.sources.replay import ReplaySource
from martiviz.live.sources.table.source import CsvSource
from martiviz.live.sources.xsens.sender import send
from martiviz.live.sources.xsens.source import XsensSource
from martiviz.live.status import Status

__all__ = ["CsvSource", "ReplaySource", "Session", "Source", "Status", "XsensSource", "send"]
