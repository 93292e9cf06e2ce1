"""What all views share."""

from typing import Any, Unpack

import panel as pn
import param

from martiviz.analysis.settings import takes_settings
from martiviz.app import markup, sentences
from martiviz.app.models.focus import Focus
from martiviz.app.models.store import Store
from martiviz.app.widgets import Text, hold, stack
from martiviz.errors import InputError
from martiviz.keyword_types import ViewSettings


class View(pn.viewable.Viewer):
    """Draws a `Store`. Given a run and settings instead, it makes a store of its own.

    A view that is not `active` draws nothing, and catches up when it is shown.
    """

    active = param.Boolean(True)

    @takes_settings
    def __init__(self, store: Any = None, **settings: Unpack[ViewSettings]) -> None:
        super().__init__()
        self.store = store if isinstance(store, Store) else Store(store, **settings)
        self.layout = self._frame(self.build())
        self.store.param.watch(self.refresh, ["focus", "refusal"])
        self.param.watch(self.refresh, "active")
        self.refresh()

    def build(self) -> pn.viewable.Viewable:
        """Make the panes and widgets, once."""
        raise NotImplementedError

    def draw(self, focus: Focus) -> None:
        """Put the present results into them."""
        raise NotImplementedError

    def refresh(self, *_: Any) -> None:
        if self.active:
            with hold():
                self._show()

    def _frame(self, body: Any) -> pn.viewable.Viewable:
        return body

    def _show(self) -> None:
        self.draw(self.store.focus)

    def __panel__(self) -> pn.viewable.Viewable:
        return self.layout


class ResultView(View):
    """A view of results. It leads with the run's name and verdict, and shows only that run's.

    With nothing to show for this run, `draw` raises an InputError that says why.
    """

    _brief = True
    """Whether the verdict is only a reminder, above other matters."""

    def _frame(self, body: Any) -> pn.Column:
        self.verdict, self._body, self._why_not = Text(), body, Text()
        return stack(self.verdict, body, self._why_not)

    def _show(self) -> None:
        store, why_not = self.store, ""
        self.verdict.put(sentences.answer(store, brief=self._brief))
        if not store.refusal:
            try:
                self.draw(store.focus)
            except InputError as error:
                why_not = sentences.on_screen(str(error))
        self._body.visible = not (store.refusal or why_not)
        self._why_not.put(why_not and markup.tag("div", why_not, css="empty"))
