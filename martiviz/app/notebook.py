"""Makes the app and the plots show in a notebook, with no set-up and no network."""

import sys
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.models.ui.ui_element import UIElement
from panel.io.notebook import patch_inline_stylesheets

from martiviz.app.browser import script


def prepare() -> None:
    """Outside a notebook, this does nothing."""
    if "ipykernel" not in sys.modules:
        return
    hv.extension("bokeh", inline=True, logo=False)
    pn.extension(inline=True)
    pn.viewable.Viewable._preprocessing_hooks.append(_inline_stylesheets)
    from IPython.display import publish_display_data

    publish_display_data({"application/javascript": script("no_echo.js")})


def _inline_stylesheets(_viewable: Any, root: Any) -> None:
    """Panel does this for what it displays, but HoloViews displays a plot by a way of its own."""
    if pn.config.inline and root.document is None:
        for model in root.select({"type": UIElement}):
            patch_inline_stylesheets(model)
