"""Small parts that every view is built from, so that all look and behave alike."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import panel as pn
import param

from martiviz.app import markup, theme
from martiviz.app.browser import is_served
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import Chart

GAP = "10px"


def hold() -> AbstractContextManager[Any]:
    """Send the changes made inside as one. In a notebook, Panel's own hold can lose them."""
    return pn.io.hold() if is_served() else nullcontext()


class Text(pn.pane.HTML):
    """Shows text, escaped, or `markup.Html`. It takes no room while it is empty."""

    priority = False

    def __init__(self, *parts: object, **params: Any) -> None:
        defaults = {"sizing_mode": "stretch_width", "margin": 0, "disable_math": True}
        super().__init__(stylesheets=[theme.TEXT_CSS], **defaults | params)
        self.put(*parts)

    def put(self, *parts: object) -> None:
        shown = any(parts)
        self.param.update(object=str(markup.tag("div", *parts, css="mv")), visible=shown)

    def _update(self, ref: str, model: Any) -> None:
        """Send the text alone. Panel would send the stylesheets again, and fetch its own."""
        model.text = self._transform_object(self.object)["object"]


def fill(layout: Any, first: Sequence[Any], later: Sequence[Any]) -> None:
    """Put items into a row or a column. A page that is loading shows `first` before the others."""
    if not is_served() or pn.state.loaded:
        layout.objects = [*first, *later]
        return
    layout.objects = shown = list(first)

    def add_the_rest() -> None:
        if layout.objects == shown:  # or it has been filled anew since
            layout.objects = [*first, *later]

    pn.state.onload(add_the_rest)


def control(kind: type, label: str, help: str, **params: Any) -> Any:
    """A widget with its label and its help. For sliders, see `slider`."""
    is_button = issubclass(kind, pn.widgets.Button | pn.widgets.FileDownload)
    sizing = {} if is_button or "width" in params else {"sizing_mode": "stretch_width"}
    defaults = {"margin": 0, "stylesheets": [theme.CONTROL_CSS], **sizing}
    return kind(label=label, description=help or None, **defaults | params)


def button(label: str, help: str, action: Callable[[], Any], **params: Any) -> Any:
    made = control(pn.widgets.Button, label, help, **params)
    made.on_click(lambda _: action())
    return made


def checkbox(label: str, **params: Any) -> Any:
    """Its value is [True] or []. Bokeh ties a label to its box only in a group of boxes."""
    look = {"margin": 0, "stylesheets": [theme.CONTROL_CSS]}
    return pn.widgets.CheckBoxGroup(options={label: True}, **look, **params)


def slider(kind: type, label: str, help: str, **params: Any) -> tuple[Any, pn.Row]:
    """A slider, and the row that shows it beside its help."""
    width = params.pop("width", None)
    made = kind(
        label=label,
        margin=(0, 8, 0, 2),
        sizing_mode="stretch_width",
        stylesheets=[theme.CONTROL_CSS],
        **params,
    )
    made._debounce = 4  # in ms, not 50: it reports on release, and this still merges held keys
    icon = pn.widgets.TooltipIcon(value=help, margin=0, align="start", width=18)
    sizing: dict[str, Any] = {"width": width} if width else {"sizing_mode": "stretch_width"}
    return made, pn.Row(made, icon, margin=0, **sizing)


def link(widget: Any, owner: param.Parameterized, name: str) -> Any:
    """Keep a widget and a parameter equal. A slider reports when it is released."""
    widget.value = getattr(owner, name)
    released = "value_throttled" in widget.param and hasattr(widget, "bar_color")
    reported: list[Any] = []

    def to_owner(event: Any) -> None:
        reported.append(round(event.new, 10) if released else event.new)  # steps add up to noise
        try:
            setattr(owner, name, reported[-1])
        finally:
            reported.pop()

    def to_widget(event: Any) -> None:
        # An echo would arrive late, and undo what the user has done since.
        if event.new not in reported:
            widget.value = event.new

    widget.param.watch(to_owner, "value_throttled" if released else "value")
    owner.param.watch(to_widget, name)
    return widget


def stack(*items: Any, **params: Any) -> pn.Column:
    styles = {"gap": GAP, "min-width": "0", **params.pop("styles", {})}
    # A column's hidden scroll button would otherwise take up one gap.
    params["stylesheets"] = [".scroll-button { display: none; }", *params.get("stylesheets", ())]
    return pn.Column(
        *items, styles=styles, **{"sizing_mode": "stretch_width", "margin": 0} | params
    )


def flow(*items: Any, **params: Any) -> pn.Row:
    """A row that wraps on a narrow screen."""
    # Panel would otherwise make it as wide as all its items in one line.
    styles = {"gap": GAP, "flex-wrap": "wrap", "min-width": "0", **params.pop("styles", {})}
    return pn.Row(*items, styles=styles, **{"sizing_mode": "stretch_width", "margin": 0} | params)


def card(*items: Any, padded: bool = True, basis: str = "", **params: Any) -> pn.Column:
    """A white panel. In a `flow`, `basis` is the width below which it takes a row of its own."""
    styles = theme.CARD | ({"padding": "12px 14px"} if padded else {"gap": "0", "overflow": "clip"})
    return stack(*items, styles=styles | ({"flex": f"1 1 {basis}"} if basis else {}), **params)


class ChartGrid(pn.viewable.Viewer):
    """Any number of charts, each on a card. Panes are reused."""

    def __init__(self, basis: str = "100%") -> None:
        super().__init__()
        self._basis, self._row = basis, flow()
        self.panes: list[ChartPane] = []

    def put(self, charts: Sequence[Chart]) -> None:
        for pane, chart in zip(self.panes, charts, strict=False):
            pane.object = chart
        if len(charts) != len(self.panes):
            added = [ChartPane(chart) for chart in charts[len(self.panes) :]]
            self.panes = self.panes[: len(charts)] + added
            cards = [card(pane, padded=False, basis=self._basis) for pane in added]
            self._row.param.update(objects=self._row.objects[: len(charts)] + cards, visible=True)
        self._row.visible = bool(charts)

    def __panel__(self) -> pn.Row:
        return self._row


class Ticker:
    """Calls `callback` once a period while it runs, and never after the tab closes.

    However slow the callback is, clicks get through between two calls.
    """

    def __init__(self, callback: Callable[[], Any], period_ms: int = 60) -> None:
        self._callback, self._period_ms = callback, period_ms
        self._periodic: Any = None

    def run(self, running: bool) -> None:
        if running and self._periodic is None:
            step: Any = self._callback if is_served() else self._step_and_rest
            # Panel stops the periodic callbacks that it made when their session ends.
            self._periodic = pn.state.add_periodic_callback(step, self._period_ms)
        elif not running and self._periodic is not None:
            self._periodic.stop()
            self._periodic = None

    async def _step_and_rest(self) -> None:
        """A server takes its messages in turn. In a notebook, Panel repeats a late step at once."""
        began = time.monotonic()
        self._callback()
        await asyncio.sleep(time.monotonic() - began)
