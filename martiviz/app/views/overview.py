"""Joints by sides at a glance."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from martiviz.analysis.results import Channel
from martiviz.app import markup, theme
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.to_bokeh import header
from martiviz.app.models.comparisons import grid, neighbours, shared_key
from martiviz.app.models.focus import Focus
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, button, card, flow, stack


class OverviewView(ResultView):
    """A small martingale for each joint and side. A click opens that channel.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import OverviewView
    >>> len(OverviewView(mv.simulate_run()).cells)
    6
    """

    def build(self) -> pn.Column:
        self.cells: list[tuple[Any, ChartPane]] = []
        self._channels: list[Channel] = []
        self._key = Text()
        self._key.stylesheets = [theme.TEXT_CSS, theme.LEGEND_CSS]
        self._table, self._grid = Text(), flow()
        return stack(self._key, self._grid, card(self._table))

    def draw(self, focus: Focus) -> None:
        overview, self._channels = focus.overview, neighbours(focus)
        resized = len(self.cells) != len(self._channels)
        if resized:
            self.cells = [self._cell(i) for i in range(len(self._channels))]
        charts = grid(self._channels, focus.axis)
        about = f"Martingales, method {overview.settings.method}. Click one to open it."
        self._key.put(header(shared_key(charts, about)))
        for (title, pane), chart in zip(self.cells, charts, strict=True):
            title.label, pane.object = chart.title, replace(chart, title="")
        if resized:
            self._grid.objects = [card(*cell, padded=False, basis="40%") for cell in self.cells]
        table = markup.channel_table(overview.side_by_side)
        self._table.put(markup.tag("h3", "Every channel"), table)

    def open(self, cell: int, *_: float) -> None:
        channel = self._channels[cell]
        self.store.view = "Verdict"
        self.store.look_at(channel)

    def _cell(self, i: int) -> tuple[Any, ChartPane]:
        show = partial(self.open, i)
        title = button("", "Open this channel.", show, css_classes=["link"], margin=(2, 10, 0, 10))
        return title, ChartPane(on_pick=show)
