"""Every channel at a glance."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from martiviz.analysis.results import Channel
from martiviz.app import markup, sentences, theme
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.to_bokeh import header
from martiviz.app.models.comparisons import grid, neighbours, shared_key
from martiviz.app.models.focus import Focus
from martiviz.app.models.standings import episodes_table, standings_table
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import Text, button, card, fill, flow, stack


class OverviewView(ResultView):
    """Where each channel stands in the verdict, and a small martingale for each joint and side.

    A click on a martingale opens that channel.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import OverviewView
    >>> len(OverviewView(mv.simulate_run()).cells)
    6
    """

    _head_start_ms = 100  # it has up to twelve charts to paint

    def build(self) -> pn.Column:
        self.cells: list[tuple[Any, ChartPane]] = []
        self._channels: list[Channel] = []
        self._key = Text()
        self._key.stylesheets = [theme.TEXT_CSS, theme.LEGEND_CSS]
        self._table, self._grid = Text(), flow()
        self._test = Text(margin=(10, 2, 0, 2))
        return stack(card(self._table), self._test, self._key, self._grid)

    def _draw_slow(self, focus: Focus) -> None:
        overview, axis = focus.overview, focus.axis
        episodes = [markup.tag("h3", "Episodes"), episodes_table(overview, axis)]
        self._table.put(
            *(episodes if len(overview.episodes) else []),
            markup.tag("h3", "Every channel"),
            standings_table(overview, axis),
        )

    def draw(self, focus: Focus) -> None:
        overview, self._channels = focus.overview, neighbours(focus)
        resized = len(self.cells) != len(self._channels)
        if resized:
            self.cells = [self._cell(i) for i in range(len(self._channels))]
        charts = grid(focus)
        self._test.put(sentences.test_heading(overview.settings.method))
        self._key.put(header(shared_key(charts, _invitation(len(charts), len(focus.all_channels)))))
        for (title, pane), chart in zip(self.cells, charts, strict=True):
            title.label, pane.object = chart.title, replace(chart, title="")
        if resized:
            cards = [card(*cell, padded=False, basis="max(40%, 300px)") for cell in self.cells]
            fill(self._grid, cards[:2], cards[2:])

    def open(self, cell: int, *_: float) -> None:
        """Go to the Verdict tab, with one of this view's channels in focus.

        Parameters
        ----------
        cell
            The place of the channel's chart, counted from 0.
        """
        store, name = self.store, self._channels[cell].name
        store.view = "Verdict"
        store.focus = Focus.named(store.focus.overview, name, store.axis)

    def _cell(self, i: int) -> tuple[Any, ChartPane]:
        show = partial(self.open, i)
        title = button("", "Open this channel.", show, css_classes=["link"], margin=(2, 10, 0, 10))
        return title, ChartPane(on_pick=show)


def _invitation(n_shown: int, n_channels: int) -> str:
    if n_shown == n_channels:
        return "Choose a channel to open it"
    return f"{n_shown} of {n_channels} channels. Open one, or choose another under Signal"
