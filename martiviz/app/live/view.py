"""The live screen: the main screen's charts, under one large status."""

from typing import Any

import numpy as np
import panel as pn

from martiviz.analysis.explain import wording
from martiviz.app import markup
from martiviz.app.browser import is_served
from martiviz.app.browser.watchdog import Watchdog
from martiviz.app.charts.curves import stacked_chart
from martiviz.app.charts.martingales import annotate, martingale_chart, score_chart
from martiviz.app.charts.pane import ChartPane
from martiviz.app.charts.spec import Chart, text
from martiviz.app.live import banner
from martiviz.app.live.coach import CoachControls
from martiviz.app.live.feed import SoFar, so_far
from martiviz.app.models.focus import Focus
from martiviz.app.page import page
from martiviz.app.theme import LIVE_CSS, MUTED
from martiviz.app.widgets import Text, Ticker, card, control, flow, hold, stack
from martiviz.live import Session
from martiviz.strides.conventions import is_simulated, stride_word

_LOOK_EVERY_MS = 200
_MARK_LETTERS = 18


def _text(**params: Any) -> Text:
    made = Text(**params)
    made.stylesheets = [*made.stylesheets, LIVE_CSS]
    return made


class LiveView(pn.viewable.Viewer):
    """Watches a `Session`, in a browser tab or a notebook. Any number can watch one.

    A view only asks the session, which does not know of it, so closing one leaves nothing behind.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app.live import LiveView
    >>> from martiviz.live import ReplaySource, Session
    >>> with Session(ReplaySource(mv.simulate_run()), "run.mvlive") as session:
    ...     session.step()
    ...     LiveView(session).channel.value
    'left knee (imu)'
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.status, self.facts, self.health, self.problem = _text(), _text(), _text(), Text()
        self._watchdog = Watchdog() if is_served() else None
        self.martingale, self.scores, self.curves = ChartPane(), ChartPane(), ChartPane()
        self.channel = control(
            pn.widgets.Select, "Channel", "What the charts show. Every channel is monitored."
        )
        self.channel.param.watch(lambda _: self.refresh(), "value")
        self.coach = CoachControls(session)
        self._charts = stack(
            card(self.facts, self.martingale, padded=False),
            flow(*(card(pane, padded=False, basis="380px") for pane in (self.scores, self.curves))),
        )
        caution = Text(markup.tag("p", wording.CAUTION, css="small"))
        self._page = page(
            stack(
                self.status, self.problem, self._charts, caution, *filter(None, [self._watchdog])
            ),
            stack(self.channel, self.coach, self.health),
        )
        self._focus: Focus | None = None
        self._ticker = Ticker(self.refresh, _LOOK_EVERY_MS)
        self.refresh()

    def refresh(self) -> None:
        """Show where the session stands now. A view on screen does this five times a second."""
        overview, status = so_far(self.session), self.session.status
        word = stride_word(overview.run) if overview else "stride"
        simulated = bool(overview and is_simulated(overview.run))
        with hold():
            self._charts.visible, self.channel.disabled = overview is not None, overview is None
            if overview is not None:
                self.facts.put(banner.channel_facts(status, self._draw(overview), word))
            self.status.put(banner.banner(status, self.session.settings, word, simulated))
            problem = markup.notice(status.problem, error=bool(status.unsaved))
            self.problem.put(problem if status.problem else "")
            self.health.put(banner.health(status, self.session.path.name))
            self.coach.follow(status)
            if self._watchdog:
                self._watchdog.reassure()

    def _draw(self, overview: SoFar) -> Focus:
        names = [channel.name for channel in overview.channels]
        name = self.channel.value if self.channel.value in names else None
        before = self._focus
        if before and before.overview is overview and before.channel.name == name:
            return before
        self._focus = focus = Focus.named(overview, name)
        self.channel.param.update(options=names, value=focus.channel.name)
        chart = martingale_chart(focus.track, overview.axis, room=True)
        self.martingale.object = _with_marks(annotate(chart, overview.axis, [], focus.borg), focus)
        self.scores.object = score_chart(focus.track, overview.axis)
        self.curves.object = stacked_chart(focus.strides, overview.axis)
        return focus

    def __panel__(self) -> pn.Column:
        self._ticker.run(True)
        return self._page


def _with_marks(chart: Chart, focus: Focus) -> Chart:
    events = focus.run["event"].values if "event" in focus.run.coords else np.array([], str)
    marked = np.flatnonzero(events != "")
    x = focus.channel.strides[marked]
    words = [
        " " + (event if len(event) <= _MARK_LETTERS else event[: _MARK_LETTERS - 1] + "…")
        for event in events[marked].tolist()
    ]
    chart.layers += [
        chart.rule(x, MUTED, style="dashdot"),
        text(x, chart.at_height(0.05), words, style="left"),
    ]
    return chart
