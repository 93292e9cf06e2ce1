"""Keeps a page that has lost its server from reassuring anyone, and brings it back."""

import time

import param
from panel.custom import JSComponent

from martiviz.app import theme
from martiviz.app.browser import script

_BEAT_S = 2


class Watchdog(JSComponent):
    """Covers the page when calls to `reassure` stop, and reloads it once the server is back."""

    beat = param.Integer()

    _esm = script("watchdog.js")

    def __init__(self) -> None:
        super().__init__(stylesheets=[theme.LIVE_CSS], margin=0, height=0, css_classes=["above"])

    def reassure(self) -> None:
        self.beat = int(time.monotonic() / _BEAT_S)
