"""A place to drop or choose files, which works alike on a server and in a notebook."""

import base64
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from martiviz.app import theme
from martiviz.app.browser import script


class Dropper(JSComponent):
    """Calls `receive` with the files that were dropped together, by name.

    Panel's own dropper sends all the parts of a file without waiting. A notebook joins those into
    one message, and Jupyter closes the connection on any message above 10 MB. Here each part
    waits until the one before it has arrived, which also makes the progress bar true.
    """

    most_bytes = param.Integer(2_000_000_000, doc="Of the files of one drop, held in memory.")

    _esm = script("dropper.js")

    def __init__(self, receive: Callable[[dict[str, bytes]], None]) -> None:
        super().__init__(stylesheets=[theme.PAGE_CSS], margin=0, sizing_mode="stretch_width")
        self._receive = receive
        self._arriving: dict[str, bytearray] = {}

    def _handle_msg(self, part: Any) -> None:
        if part["first"]:
            self._arriving = {}
        self._arriving.setdefault(part["name"], bytearray()).extend(base64.b64decode(part["data"]))
        fits = sum(map(len, self._arriving.values())) <= self.most_bytes
        try:
            if part["last"] or not fits:
                arrived, self._arriving = self._arriving, {}
                if fits:
                    self._receive({name: bytes(each) for name, each in arrived.items()})
        finally:
            self._send_msg({"fits": fits})
