"""The live screen: the main screen's charts, under one large status."""

import panel as pn

from martiviz.analysis.explain import wording
from martiviz.analysis.overview import Overview
from martiviz.app import markup
from martiviz.app.browser import is_served
from martiviz.app.browser.watchdog import Watchdog
from martiviz.app.live import banner
from martiviz.app.live.charts import LiveCharts, LiveFocus
from martiviz.app.live.coach import CoachControls
from martiviz.app.live.feed import so_far
from martiviz.app.models.focus import Focus, leading_name, plain_names
from martiviz.app.page import page
from martiviz.app.theme import LIVE_CSS
from martiviz.app.widgets import Text, Ticker, control, hold, stack
from martiviz.live import Session
from martiviz.strides.conventions import is_simulated, stride_word

_LOOK_EVERY_MS = 200


def _live_text() -> Text:
    made = Text()
    made.stylesheets = [*made.stylesheets, LIVE_CSS]
    return made


class LiveView(pn.viewable.Viewer):
    """Watches a `Session`, in a browser tab or a notebook. Any number can watch one.

    A view only asks the session, which does not know of it, so closing one leaves nothing behind.
    In a notebook it moves only while no cell is running.

    Parameters
    ----------
    session
        It may be started before or after the view is made.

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
        self.status, self.health, self.problem = _live_text(), _live_text(), Text()
        self._spoken = _live_text()
        self._spoken.styles = {"position": "absolute"}
        self._watchdog = Watchdog() if is_served() else None
        self.charts, self.coach = LiveCharts(), CoachControls(session)
        self.channel = control(
            pn.widgets.Select,
            "Channel",
            "What the charts show. Every channel is monitored, and an alarm brings up its own.",
        )
        self._focus: Focus | None = None
        self._picked: tuple[str, int] | None = None
        """The channel that the coach chose, and how many alarms there had been by then."""
        self.channel.param.watch(self._pick, "value")
        caution = Text(markup.tag("p", wording.CAUTION, css="small"))
        unseen = [self._spoken, *([self._watchdog] if self._watchdog else [])]
        self._page = page(
            stack(self.status, self.problem, self.charts, caution, *unseen),
            stack(self.coach, self.channel, self.health),
            sheet="Coach",
        )
        self._ticker = Ticker(self.refresh, _LOOK_EVERY_MS)
        self.refresh()

    def refresh(self) -> None:
        """Show where the session stands now. A view on screen does this five times a second."""
        status = self.session.status
        overview = so_far(self.session, status)
        word, simulated, progress, notes = "stride", False, None, ""
        with hold():
            self.charts.layout.visible, self.channel.disabled = bool(overview), not overview
            if overview:
                self._draw(overview)
                word, simulated = stride_word(overview.run), is_simulated(overview.run)
                progress = overview.act_on.analysis.monitor.progress if word == "record" else None
                notes = overview.run.attrs.get("notes", "")
            delta = self.session.settings.delta
            self.status.put(banner.banner(status, progress, delta, word, simulated))
            self._spoken.put(banner.announcement(status))
            problem = markup.notice(status.problem, error=bool(status.unsaved))
            self.problem.put(problem if status.problem else "")
            self.health.put(banner.health(status, self.session.path.name, notes))
            self.coach.follow(status)
            if self._watchdog:
                self._watchdog.reassure()

    def _pick(self, _: object) -> None:
        if self._focus and self.channel.value != self._focus.chosen.name:
            self._picked = self.channel.value, len(self._focus.overview.episodes)
            self.refresh()

    def _wanted(self, overview: Overview) -> str | None:
        """The channel in the verdict's sentence. The coach's choice holds until the next alarm."""
        n_alarms = len(overview.episodes)
        if self._picked and self._picked[1] == n_alarms:
            return self._picked[0]
        self._picked = None
        return leading_name(overview) or self.channel.value

    def _draw(self, overview: Overview) -> None:
        name, before = self._wanted(overview), self._focus
        if before and before.overview is overview and before.chosen.name == name:
            return
        names = plain_names(overview.channels)
        self._focus = focus = LiveFocus.named(overview, name if name in names else None)
        options = {wording.capitalised(plain): each for each, plain in names.items()}
        self.channel.param.update(options=options, value=focus.chosen.name)
        self.charts.draw(focus)

    def __panel__(self) -> pn.Column:
        # Panel drops the changes that are made while a page is still loading.
        pn.state.onload(lambda: self._ticker.run(True))
        return self._page
