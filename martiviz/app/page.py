"""The frame around every screen. It needs no Panel template, so it asks nothing of other hosts."""

from typing import Any

import panel as pn

from martiviz.app import markup, theme
from martiviz.app.browser import is_served
from martiviz.app.browser.attendant import Attendant
from martiviz.app.widgets import Text, button, flow, stack

_SIDEBAR_WIDTH = 264
_BACKGROUND = "#F3F5F8"
_TEMPLATE = f"""
{{% block postamble %}}
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body {{ background: {_BACKGROUND}; -webkit-text-size-adjust: 100%; }}
.bk-Tooltip {{ opacity: 1; }}
body:not(:has([data-root-id] > *))::before {{
  content: "Loading martiviz…"; display: block; padding: 40vh 0; text-align: center;
  font: 16px {theme.FONT}; color: {theme.SLATE};
}}
</style>
{{% endblock %}}
"""


def page(
    main: Any,
    sidebar: Any = None,
    navigation: Any = None,
    sidebar_visible: Any = True,
    sheet: str = "",
) -> pn.Column:
    """A header, and `sidebar` beside `main`.

    On a phone or a tablet the sidebar goes below instead. Given a `sheet`, it is put away there,
    and a button with that label opens it over the lower half of the screen.
    """
    served = is_served()
    if served and pn.state.curdoc is not None:
        pn.state.curdoc.template = _TEMPLATE  # type: ignore[assignment]
    brand = Text(markup.tag("div", "martiviz", css="brand"), sizing_mode=None, width=96)
    brand.margin = (9, 0)
    header = flow(
        brand,
        *([] if navigation is None else [navigation]),
        styles={"background": theme.INK, "padding": "0 16px", "gap": "0 12px"},
    )
    look = {"stylesheets": [theme.PAGE_CSS]}
    columns = [stack(main, css_classes=["main"], **look)]
    extras: list[Any] = [Attendant()]
    if sidebar is not None:
        size = {"sizing_mode": None, "width": _SIDEBAR_WIDTH}
        side = stack(sidebar, css_classes=["sidebar"], visible=sidebar_visible, **size, **look)
        if sheet:
            extras.append(_opener(sheet, side, columns[0], sidebar_visible))
        columns.insert(0, side)
    filling = {"min-height": "calc(100vh - 47px)"} if served else {}
    styles = {"gap": "0", "flex-wrap": "nowrap", **filling}
    body = flow(*columns, styles=styles, css_classes=["body"], **look)
    return stack(header, *extras, body, styles={"gap": "0", "background": _BACKGROUND})


def _opener(label: str, sidebar: pn.Column, main: pn.Column, visible: Any) -> Any:
    """The button that opens and closes the sheet. The stylesheets hide it on a wide screen."""

    def toggle() -> None:
        opening = opener.label == label
        opener.label = "Close" if opening else label
        for part in (opener, sidebar, main):
            part.css_classes = [*part.css_classes, "open"] if opening else part.css_classes[:-1]

    opener = button(label, "", toggle, color="primary", css_classes=["opener"], visible=visible)
    sidebar.css_classes = [*sidebar.css_classes, "sheet"]
    main.css_classes = [*main.css_classes, "above-sheet"]
    return opener
