"""HTML in which users' text stays text: everything is escaped unless it is already `Html`."""

from collections.abc import Iterable
from html import escape

import pandas as pd


class Html(str):
    """Markup that was made here, and is safe to insert as it is."""


def join(parts: Iterable[object]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, *children: object, css: str = "", **attributes: str) -> Html:
    attributes = ({"class": css} if css else {}) | attributes
    written = "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return Html(f"<{name}{written}>{join(children)}</{name}>")


def bullets(lines: Iterable[object]) -> Html:
    return tag("ul", *(tag("li", line) for line in lines))


def notice(*children: object, error: bool = False) -> Html:
    css, role = ("notice error", "alert") if error else ("notice", "note")
    return tag("div", *children, css=css, role=role)


def working(what: str) -> Html:
    return tag("div", what, tag("progress", **{"aria-label": what}), css="notice", role="status")


def table(frame: pd.DataFrame) -> Html:
    styles = ["number" if dtype.kind in "fiu" else "" for dtype in frame.dtypes]

    def row(cell: str, values: Iterable[object]) -> Html:
        return tag("tr", *(tag(cell, v, css=css) for v, css in zip(values, styles, strict=True)))

    head = row("th", (_heading(str(name)) for name in frame.columns))
    body = (row("td", map(_cell, values)) for values in frame.itertuples(index=False))
    return tag(
        "div", tag("table", tag("thead", head), tag("tbody", *body)), css="scroll", tabindex="0"
    )


def _heading(name: str) -> str:
    name = name.removeprefix("n_").replace("_", " ")
    return name[:1].upper() + name[1:]


def _cell(value: object) -> object:
    if pd.isna(value):
        return "–"
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{value:,.0f}" if float(value).is_integer() else f"{value:z,.2f}"
    return value
