"""The stride inspector."""

from typing import Any

import numpy as np
import panel as pn

from martiviz.analysis.explain.wording import capitalised
from martiviz.app import markup, sentences, theme
from martiviz.app.charts.curves import heat_chart, selection_charts, values_chart
from martiviz.app.charts.martingales import small_chart
from martiviz.app.charts.pane import ChartPane
from martiviz.app.models.focus import Focus
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import ChartGrid, Text, card, slider, stack

_OPENING_STRIDES = 50


class InspectorView(ResultView):
    """Chosen strides against the rested ones, and a heat map of where in the cycle they differ.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import InspectorView
    >>> view = InspectorView(mv.simulate_run())
    >>> view.pick(700, 720)
    >>> view.chosen.value
    (700, 720)
    """

    def build(self) -> pn.Column:
        self._run: Any = None
        self.martingale = ChartPane(on_pick=self.pick, selectable=True)
        self.chosen, row = slider(
            pn.widgets.IntRangeSlider,
            "Strides to inspect (or pick them on the chart)",
            "The strides that are drawn against the rested ones.",
            start=0,
            end=1,
            bar_color=theme.SLATE,
        )
        self.chosen.param.watch(self.refresh, "value_throttled")
        row.margin = (0, 14, 8, 14)
        self._chooser = row
        self.curves, self.heat, self._note = ChartGrid("380px"), ChartGrid(), Text()
        self._small_print = Text(margin=(0, 12, 8, 12))
        top = card(self.martingale, row, self._small_print, padded=False)
        return stack(top, self.curves, self.heat, self._note)

    def pick(self, x0: float, x1: float) -> None:
        """Choose the strides between two places on the time axis.

        Parameters
        ----------
        x0, x1
            In the units of that axis.
        """
        axis = self.store.focus.axis
        self.chosen.value = axis.stride_at(x0), axis.stride_at(x1)
        self.refresh()

    def draw(self, focus: Focus) -> None:
        track, axis, strides = focus.track, focus.axis, focus.strides
        if focus.run is not self._run:
            self._run, start, end = focus.run, int(track.strides[0]), int(track.strides[-1])
            first = int(np.fmin(track.alarm_stride, max(end - _OPENING_STRIDES, start)))
            value = first, min(first + _OPENING_STRIDES, end)
            self.chosen.param.update(start=start, end=max(end, start + 1), value=value)
        first, last = self.chosen.value
        self._chooser.visible = strides.phase is not None
        self._small_print.put(sentences.small_print(focus.overview))
        chart = small_chart(track, axis, 180)
        chart.title = capitalised(focus.plain_name)
        (left, right), least = axis.x([first, last]), np.ptp(axis.range) / 600
        left, right = (left - least, right + least) if strides.phase is not None else (0, 0)
        chart.layers.append(chart.span(left, right, track.colour, "Chosen", 0.2))
        self.martingale.object = chart
        if strides.phase is None:
            self.curves.put([])
            self.heat.put([values_chart(strides, axis)])
            self._note.put(
                markup.notice(f"This signal has one number per {axis.word}, so no curves.")
            )
            return
        self.curves.put(selection_charts(strides, first, last, axis))
        self.heat.put([heat_chart(strides, axis)])
        pooled = ", ".join(f"first {dim}" for dim, _ in focus.chosen.settings.pool)
        self._note.put(pooled and markup.notice(f"Scores are pooled; curves are of the {pooled}."))
