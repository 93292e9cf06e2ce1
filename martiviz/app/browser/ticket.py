"""A secret that a browser tab carries across a reload, and gives to no other tab."""

import secrets
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from martiviz.app.browser import script


class Ticket(JSComponent):
    """`redeem` is called once, with the secret that this tab held before, or with ""."""

    secret = param.String()

    _esm = script("ticket.js")

    def __init__(self, redeem: Callable[[str], None]) -> None:
        super().__init__(secret=secrets.token_urlsafe(), margin=0, height=0)
        self._redeem = redeem

    def _handle_msg(self, earlier: Any) -> None:
        self._redeem(str(earlier))
