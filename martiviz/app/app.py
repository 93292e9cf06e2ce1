"""The whole app: the controls beside one view at a time."""

from functools import partial
from typing import Unpack

import panel as pn
import param

from martiviz.analysis.core.layout import Run
from martiviz.analysis.settings import takes_settings
from martiviz.app import markup, sentences, theme
from martiviz.app.browser import is_served
from martiviz.app.browser.address_bar import AddressBar
from martiviz.app.browser.ticket import Ticket
from martiviz.app.models import address, keeping
from martiviz.app.models.store import UPLOAD, Store, lead_with_verdict
from martiviz.app.page import page
from martiviz.app.teaching import Learn
from martiviz.app.views.base import View
from martiviz.app.views.compare import CompareView
from martiviz.app.views.controls import ControlsView
from martiviz.app.views.export import ExportView
from martiviz.app.views.forces import ForcesView
from martiviz.app.views.inspector import InspectorView
from martiviz.app.views.monitor import MonitorView
from martiviz.app.views.overview import OverviewView
from martiviz.app.views.profile import ProfileView
from martiviz.app.views.upload import UploadView
from martiviz.app.widgets import Text, hold, link, stack
from martiviz.keyword_types import ViewSettings

VIEWS: dict[str, type[View]] = {
    "Verdict": MonitorView,
    "Overview": OverviewView,
    "Strides": InspectorView,
    "Compare": CompareView,
    "Forces": ForcesView,
    "Profile": ProfileView,
    "Your data": UploadView,
    "Export": ExportView,
    "Learn": Learn,
}


class App(pn.viewable.Viewer):
    """The app on one run, for a notebook or a server. With no run, the simulated runner.

    The settings are those of `detect`. `app.store` holds the state, and can be set from code.

    Parameters
    ----------
    run
        A run, one of its variables, or a `Store` to share with other views.

    Examples
    --------
    >>> import martiviz as mv
    >>> app = mv.App(mv.simulate_run(), alpha=0.25)
    >>> app.store.settings.method = "robust"
    >>> app.store.focus.overview.answer.state
    'changed'
    """

    @takes_settings
    def __init__(self, run: Run | Store | None = None, **settings: Unpack[ViewSettings]) -> None:
        super().__init__()
        self.store = store = run if isinstance(run, Store) else Store(run, **settings)
        if store is not run:
            lead_with_verdict(store)
        self._views: dict[str, View] = {}
        self._main, self._error = stack(), Text()
        unseen = _resume(store) if is_served() and pn.state.location is not None else []
        navigation = pn.widgets.RadioButtonGroup(
            options=list(VIEWS),
            css_classes=["nav"],
            stylesheets=[theme.CONTROL_CSS],
            margin=0,
            sizing_mode="stretch_width",
        )
        self.controls = ControlsView(store)
        self._page = page(
            stack(self._error, self._main),
            self.controls,
            link(navigation, store, "view"),
            sidebar_visible=store.param.view.rx() != "Learn",  # lessons have their own controls
            sheet="Settings",
        )
        self._page.extend(unseen)
        store.param.watch(self._show_view, "view")
        store.param.watch(self._show_error, ["error", "refusal"])
        self._show_view()
        self._show_error()

    @property
    def view(self) -> View:
        """The view on screen. Each is built when it is first asked for."""
        name = self.store.view
        if name not in self._views:
            self._views[name] = VIEWS[name](self.store)
        return self._views[name]

    def _show_view(self, *_: param.parameterized.Event) -> None:
        with hold():
            shown = self.view
            for view in self._views.values():
                view.active = view is shown
            self._main.objects = [shown]

    def _show_error(self, *_: param.parameterized.Event) -> None:
        refusal = sentences.on_screen(self.store.error)
        message = f"{refusal} The last results that worked stay on screen."
        stays = self.store.error and not self.store.refusal  # a view gives the refusal itself
        self._error.put(markup.notice(message, error=True) if stays else "")

    def __panel__(self) -> pn.Column:
        return self._page


def _resume(store: Store) -> list[pn.viewable.Viewable]:
    """Open a served tab where its address says, with the files that it held before a reload.

    Gives the parts of the page that this takes, which show nothing.
    """
    items = address.items_of(pn.state.location)
    runner = items.get("runner", "")

    def redeem(secret: str) -> None:
        with hold():
            keeping.restore(store, secret, runner)
            if runner.startswith(UPLOAD):
                address.apply(store, items, list(VIEWS))

    ticket, bar = Ticket(redeem), AddressBar()
    keeping.expect(store, runner)
    keeping.keep(store, ticket.secret)
    pn.state.on_session_destroyed(partial(keeping.release, ticket.secret))
    address.follow(store, items, list(VIEWS), partial(setattr, bar, "query"))
    return [ticket, bar]
