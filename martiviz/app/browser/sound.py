"""The alarm's sound, and the button that switches it on in one tab."""

import param
from panel.custom import JSComponent

from martiviz.app import theme
from martiviz.app.browser import script


class Sound(JSComponent):
    """Plays `tune` each time that it changes, and a low one when the page loses its server."""

    tune = param.String(doc='"alarm", "lost", or "" for silence.')

    _esm = script("sound.js")

    def __init__(self) -> None:
        super().__init__(stylesheets=[theme.LIVE_CSS], margin=0, sizing_mode="stretch_width")
