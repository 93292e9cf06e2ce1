"""A progress bar for the whole page, and what Bokeh's controls lack for keyboards and phones."""

import param
from panel.custom import JSComponent

from martiviz.app import theme
from martiviz.app.browser import script


class Attendant(JSComponent):
    """Shows a bar from the moment that a control is used until Python has dealt with it.

    Python cannot announce that it is busy while it is. So the browser sends a question after
    each request, and as messages are handled in order, the answer means that the work is done.
    """

    # Not custom messages: in a notebook, answering one discards the changes that came with it.
    asked = param.Integer()
    answered = param.Integer()

    _esm = script("attendant.js")

    def __init__(self) -> None:
        super().__init__(stylesheets=[theme.PAGE_CSS], margin=0, height=0)

    @param.depends("asked", watch=True)
    def _answer(self) -> None:
        self.answered = self.asked
