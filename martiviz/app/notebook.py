"""Makes the app and the plots show in a notebook, with no set-up and no network."""

import sys

import holoviews as hv
import panel as pn


def prepare() -> None:
    """Outside a notebook, this does nothing."""
    if "ipykernel" not in sys.modules:
        return
    hv.extension("bokeh", inline=True, logo=False)
    pn.extension(inline=True)
