"""The picture under the verdict, with the two controls that a coach needs."""

import math
from typing import Any

import panel as pn

from martiviz.analysis.explain import wording
from martiviz.analysis.margins import Margins
from martiviz.app import markup, sentences, theme
from martiviz.app.charts.drift import Drift
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import Chart, with_units
from martiviz.app.charts.to_bokeh import plain
from martiviz.app.models.drifts import (
    along_the_run,
    along_the_stride,
    drift_of,
    margin_range,
    shown_units,
)
from martiviz.app.models.focus import Focus, leading_name
from martiviz.app.models.standings import episodes_table
from martiviz.app.models.store import Store
from martiviz.app.widgets import Text, button, card, checkbox, flow, slider, stack
from martiviz.errors import InputError

_READING = (
    "The line wanders by chance too. The alarm waits until a change is beyond the margin "
    "for longer than chance explains."
)


class DriftPanel(pn.viewable.Viewer):
    """The drift of the channel in focus, the conditions beneath it, and a curve's shape beside."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._drawing = store, False
        self._drawn: tuple[Any, ...] = (None, None, "", None)
        self.drift, self.conditions, self.where = ChartPane(), ChartPane(), ChartPane()
        self.margin: Any = None
        self._margin_place = stack(sizing_mode=None, width=300)
        self._margin_now = math.nan  # as the slider was last set or released
        self._usual = button("Usual margin", "", lambda: self._put_margin(None), align="center")
        self.adjust = checkbox("Allow for pace and slope", align="center")
        self.adjust.param.watch(self._set_adjust, "value")
        self._back = button(
            "Show the verdict's channel", "", self._show_leading, align="center", visible=False
        )
        self._why_not, self._episodes = Text(), Text()
        self._controls = flow(
            self._margin_place,
            self._usual,
            self.adjust,
            self._back,
            styles={"padding": "2px 12px 6px", "gap": "6px 16px"},
        )
        reading = Text(markup.tag("p", _READING, css="small"), margin=(0, 12, 8, 12))
        self._main = card(self.drift, self.conditions, self._controls, reading, padded=False)
        self._main.styles = self._main.styles | {"flex": "9 1 520px"}
        self._beside = card(self.where, padded=False)
        self._beside.styles = self._beside.styles | {"flex": "4 1 300px"}
        self._listed = card(self._episodes)
        self._charts = flow(self._main, self._beside, styles={"align-items": "stretch"})
        self.layout = stack(self._why_not, self._charts, self._listed)

    def draw(self, focus: Focus) -> None:
        overview, channel = focus.overview, focus.chosen
        now = (focus.run, overview.act_on.analysis, channel.name, focus.axis_kind)
        same_run, same_verdict = (a is b for a, b in zip(now[:2], self._drawn, strict=False))
        same_channel = same_run and now[2] == self._drawn[2]
        if same_verdict and now[2:] == self._drawn[2:]:
            return
        self._drawn = now
        self._listed.visible = len(overview.episodes) > 1
        if self._listed.visible:
            self._episodes.put(markup.tag("h3", "Episodes"), episodes_table(overview, focus.axis))
        try:
            drift = drift_of(focus)
        except InputError as error:
            self._why_not.put(markup.notice(sentences.on_screen(str(error))))
            self._charts.visible = False
            return
        self._why_not.put()
        self._charts.visible = True
        self.drift.object, *conditions = along_the_run(focus, drift)
        _show(self.conditions, self.conditions, conditions)
        _show(self.where, self._beside, along_the_stride(focus, drift))
        self._drawing = True
        self._follow(focus, drift, rescale=not same_channel)
        self._drawing = False

    def _follow(self, focus: Focus, drift: Drift, rescale: bool) -> None:
        settings, variable = focus.overview.settings, focus.chosen.variable
        if rescale or not math.isclose(drift.margin, self._margin_now, rel_tol=1e-4):
            self._renew_slider(focus, drift)
        self._usual.visible = bool(settings.margin and settings.margin.of(variable))
        self.adjust.value = [True] if settings.adjust == "pace" else []
        self.adjust.visible = drift.raw_change is not None or not self.adjust.value
        self._back.visible = leading_name(focus.overview) not in (None, focus.chosen.name)

    def _renew_slider(self, focus: Focus, drift: Drift) -> None:
        """A slider that Python has moved ignores a release at its old place, so it is replaced."""
        end, power = margin_range(focus, drift)
        signal = wording.plain_name(focus.chosen.variable, {})
        self.margin, row = slider(
            pn.widgets.FloatSlider,
            plain(with_units(f"Margin for {signal}", drift.units)),
            "The smallest change that matters, for every channel of this signal. "
            "At 0, any change counts.",
            value=drift.margin,
            end=end,
            step=10.0**power,
            format=f"0,0.{'0' * -power}" if power < 0 else "0,0.[0]",
            bar_color=theme.SLATE,
        )
        self.margin.param.watch(self._set_margin, "value_throttled")
        self._margin_place.objects, self._margin_now = [row], drift.margin

    def _set_margin(self, event: Any) -> None:
        self._margin_now = event.new
        factor, _ = shown_units(self._store.focus.chosen.result.attrs["units"])
        self._put_margin(float(f"{event.new / factor:.6g}"))

    def _put_margin(self, size: float | None) -> None:
        """For the variable in focus. None gives it its usual margin, and the others keep theirs."""
        focus = self._store.focus
        given = focus.overview.settings.margin
        margins: dict[str, Any] = {}
        for variable in {channel.variable: None for channel in focus.overview.act_on.channels}:
            if given and (own := given.of(variable)):
                margins[variable] = str(own)
        self._store.settings.margin = Margins(margins | {focus.chosen.variable: size}) or None

    def _set_adjust(self, event: Any) -> None:
        if not self._drawing:
            self._store.settings.adjust = "pace" if event.new else "none"

    def _show_leading(self) -> None:
        self._store.focus = Focus.leading(self._store.focus.overview, self._store.axis)

    def __panel__(self) -> pn.Column:
        return self.layout


def _show(pane: ChartPane, holder: Any, charts: list[Chart]) -> None:
    holder.visible = bool(charts)
    for chart in charts:
        pane.object = chart
