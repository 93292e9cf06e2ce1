"""What all lessons share: an idea, some controls, two charts and what they show."""

from typing import Any, ClassVar

import panel as pn
import param

from martiviz.analysis.settings import DEFAULTS, SPECS
from martiviz.app import markup, theme
from martiviz.app.charts.spec import Chart
from martiviz.app.widgets import (
    ChartGrid,
    Text,
    button,
    card,
    control,
    flow,
    hold,
    link,
    slider,
    stack,
)
from martiviz.errors import InputError

_CONTROL_WIDTH = 156  # two fit side by side on a phone
_GROWING = {"flex": f"1 1 {_CONTROL_WIDTH}px", "max-width": "210px"}
_LARGE = "font-size: 16px"  # for the back of a lecture room


def knob(default: float, label: str, help: str, low: float, high: float, step: float) -> Any:
    """A parameter that gets a slider. Code may go beyond the slider's ends."""
    kind: Any = param.Integer if isinstance(step, int) else param.Number
    return kind(default, label=label, doc=help, softbounds=(low, high), step=step)


def setting_knob(name: str, low: float, high: float, step: float) -> Any:
    return knob(DEFAULTS[name], SPECS[name].label, SPECS[name].help, low, high, step)


class Lesson(pn.viewable.Viewer):
    """The parameters named in `controls` get a widget each, and redraw the lesson."""

    active = param.Boolean(True, doc="A lesson that is hidden does not animate.")

    title: ClassVar[str]
    idea: ClassVar[str]
    controls: ClassVar[tuple[str, ...]]

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.charts, self.finding = ChartGrid("400px"), Text()
        heading = Text(markup.tag("h2", self.title), markup.tag("p", self.idea))
        widgets = flow(*map(self._widget, self.controls), styles={"gap": "8px 26px"})
        if buttons := self.buttons():
            widgets.append(flow(*buttons, sizing_mode=None, align="center"))
        self.layout = stack(card(heading, widgets), self.finding, self.charts)
        self.param.watch(self.refresh, list(self.controls))
        self.refresh()

    def buttons(self) -> list[pn.widgets.Button]:
        """Any buttons that follow the controls."""
        return []

    def reseeding_button(self, label: str, help: str) -> pn.widgets.Button:
        """For a lesson with a `seed`: a button that moves on to the next, and redraws."""
        self.param.watch(self.refresh, "seed")

        def next_seed() -> None:
            self.param.update(seed=self.param.values()["seed"] + 1)

        return button(label, help, next_seed, align="center")

    def teach(self) -> tuple[list[Chart], str]:
        """The charts, and a sentence or two on what they show."""
        raise NotImplementedError

    def refresh(self, *_: object) -> None:
        with hold():
            try:
                charts, finding = self.teach()
            except InputError as error:
                self.finding.put(markup.notice(error, error=True))
            else:
                self.charts.put(charts)
                self.finding.put(
                    markup.tag("div", markup.tag("p", finding, style=_LARGE), css="verdict")
                )

    def _widget(self, name: str) -> pn.viewable.Viewable:
        declared: Any = self.param[name]
        told = declared.label, declared.doc
        if isinstance(declared, param.Selector):
            look: dict[str, Any] = {"width": _CONTROL_WIDTH, "styles": _GROWING}
            select = control(pn.widgets.Select, *told, options=declared.get_range(), **look)
            return link(select, self, name)
        start, end = declared.softbounds
        whole = isinstance(declared, param.Integer)
        widget, row = slider(
            pn.widgets.IntSlider if whole else pn.widgets.FloatSlider,
            *told,
            start=start,
            end=end,
            step=declared.step,
            format="0,0" if whole else "0.00",
            width=_CONTROL_WIDTH,
            bar_color=theme.SLATE,
        )
        link(widget, self, name)
        row.styles = _GROWING
        return row

    def __panel__(self) -> pn.Column:
        return self.layout
