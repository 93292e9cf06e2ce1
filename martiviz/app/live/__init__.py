"""The screen of a live session."""

from martiviz.app.live.view import LiveView

__all__ = ["LiveView"]
