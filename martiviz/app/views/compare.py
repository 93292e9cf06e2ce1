"""Comparisons."""

import panel as pn

from martiviz.app import markup, sentences, theme
from martiviz.app.charts.spec import Chart
from martiviz.app.models import comparisons
from martiviz.app.models.focus import Focus
from martiviz.app.models.store import nearest
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import ChartGrid, Text, card, control, flow, slider, stack
from martiviz.errors import InputError

_READINGS = {
    "Left and right": "Each leg against its own rested strides. Chance alone sets them apart too.",
    "Systems": "The same joint, measured in different ways. A noisier system needs more strides.",
    "Pooling": "max reacts when any one channel changes, min only when all do; mean lies between.",
    "Two values of α": "A small α counts only extreme strides; a larger one sees slight shifts.",
    "Two runners": "The same channel and settings on another run.",
    "CUSUM": "CUSUM places one abrupt change well, but only afterwards, and it always names one.",
}


class CompareView(ResultView):
    """Sides, systems, ways of pooling, values of α, runners, and the martingale against CUSUM.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import CompareView
    >>> view = CompareView(mv.simulate_run())
    >>> view.kind.value = "CUSUM"
    >>> len(view.charts.panes)
    2
    """

    def build(self) -> pn.Column:
        select = pn.widgets.Select
        self._run: object = None
        self._opened_on = "Left and right"
        self.kind = control(
            select, "Compare", "What to set side by side.", options=list(_READINGS), width=190
        )
        self.over = control(
            select,
            "Pool over",
            "Which channels are combined.",
            options=["side", "system"],
            width=130,
        )
        self.other = control(select, "With", "The other run.", width=240)
        self.alpha, self._alpha_row = slider(
            pn.widgets.FloatSlider,
            "The other α",
            "A second share of rested strides to count as unusual.",
            start=0.01,
            end=0.5,
            step=0.01,
            value=0.05,
            width=240,
            bar_color=theme.SLATE,
        )
        self._offer_runners()
        self.store.param.watch(self._offer_runners, "sources")
        for widget in (self.kind, self.over, self.other):
            widget.param.watch(self.refresh, "value")
        self.alpha.param.watch(self.refresh, "value_throttled")
        self.charts, self._reading, self._empty = ChartGrid(), Text(), Text()
        choices = flow(self.kind, self.over, self.other, self._alpha_row, styles={"gap": "18px"})
        return stack(card(choices, self._reading), self.charts, self._empty)

    def draw(self, focus: Focus) -> None:
        if focus.run is not self._run:  # open on a comparison that this run allows
            self._run = focus.run
            if self.kind.value == self._opened_on:
                two_legs = focus.data.sizes.get("side", 0) > 1
                self.kind.value = self._opened_on = "Left and right" if two_legs else "CUSUM"
        kind = self.kind.value
        self.over.visible, self.other.visible = kind == "Pooling", kind == "Two runners"
        self._alpha_row.visible = kind == "Two values of α"
        self._reading.put(markup.tag("p", _READINGS[kind]), sentences.small_print(focus.overview))
        try:
            self.charts.put(self._charts(focus))
            self._empty.put()
        except InputError as error:
            self.charts.put([])
            self._empty.put(markup.tag("div", sentences.on_screen(str(error)), css="empty"))

    def _charts(self, focus: Focus) -> list[Chart]:
        return {
            "Left and right": lambda: comparisons.across(focus, "side"),
            "Systems": lambda: comparisons.across(focus, "system"),
            "Pooling": lambda: comparisons.pooling(focus, self.over.value),
            "Two values of α": lambda: comparisons.alphas(focus, self.alpha.value),
            "Two runners": lambda: comparisons.runners(focus, self._other_focus(focus)),
            "CUSUM": lambda: comparisons.against_cusum(focus),
        }[self.kind.value]()

    def _other_focus(self, focus: Focus) -> Focus:
        other = self.store.overview_of(self.other.value, focus.overview.settings, focus.overview)
        channel = nearest(other, focus.channel.variable, focus.channel.labels)
        return Focus.named(other, channel.name if channel else None, focus.axis_kind)

    def _offer_runners(self, *_: object) -> None:
        options = {source.title: key for key, source in self.store.sources.items()}
        self.other.param.update(options=options, value=self.other.value or "check-mark")
