"""The browser's address bar, which says what is on screen."""

import param
from panel.custom import JSComponent

from martiviz.app.browser import script


class AddressBar(JSComponent):
    """Replaces the address. Panel's would add a step to the history for each move of a slider."""

    query = param.String()

    _esm = script("address_bar.js")

    def __init__(self) -> None:
        super().__init__(margin=0, height=0)
