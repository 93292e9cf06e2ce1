"""The frame around every screen. It needs no template, so it asks nothing of other hosts."""

from typing import Any

import panel as pn

from martiviz.app import markup, theme
from martiviz.app.widgets import Text, flow, stack

_SIDEBAR_WIDTH = 264
_FULL_HEIGHT = ":host { align-self: stretch !important; height: auto !important; }"


def page(
    main: Any, sidebar: Any = None, navigation: Any = None, sidebar_visible: Any = True
) -> pn.Column:
    brand = Text(markup.tag("div", "martiviz", css="brand"), sizing_mode=None, width=96)
    brand.margin = (9, 0)
    header = flow(
        brand,
        *([] if navigation is None else [navigation]),
        styles={"background": theme.INK, "padding": "0 16px", "gap": "0 12px"},
    )
    columns = [stack(main, styles={"padding": "12px", "max-width": "1500px"})]
    if sidebar is not None:
        look = {"padding": "14px 14px 24px", "background": "white"}
        look["border-right"] = theme.CARD["border"]
        columns.insert(
            0,
            stack(
                sidebar,
                styles=look,
                sizing_mode=None,
                stylesheets=[_FULL_HEIGHT],
                width=_SIDEBAR_WIDTH,
                visible=sidebar_visible,
            ),
        )
    served = bool(pn.state.curdoc and pn.state.curdoc.session_context)
    filling = {"min-height": "calc(100vh - 47px)"} if served else {}
    body = flow(*columns, styles={"gap": "0", "flex-wrap": "nowrap", **filling})
    return stack(header, body, styles={"gap": "0", "background": "#F3F5F8"})
