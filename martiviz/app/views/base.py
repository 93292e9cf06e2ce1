"""What all views share."""

from functools import partial
from typing import Any, Unpack

import panel as pn
import param

from martiviz.analysis.core.layout import Run
from martiviz.analysis.settings import takes_settings
from martiviz.app import markup, sentences
from martiviz.app.browser import is_served
from martiviz.app.models.focus import Focus
from martiviz.app.models.store import Store, lead_with_verdict
from martiviz.app.widgets import Text, hold, stack
from martiviz.errors import InputError
from martiviz.keyword_types import ViewSettings


class View(pn.viewable.Viewer):
    """Draws a `Store`. Given a run and settings instead, it makes a store of its own.

    A view that is not `active` draws nothing, and catches up when it is shown.
    """

    active = param.Boolean(True)

    _is_first_screen = False

    @takes_settings
    def __init__(self, store: Store | Run | None = None, **settings: Unpack[ViewSettings]) -> None:
        super().__init__()
        self.store = store if isinstance(store, Store) else Store(store, **settings)
        if self.store is not store and self._is_first_screen:
            lead_with_verdict(self.store)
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

    # For the browser to paint the quick part of a redraw, before the slow part takes the processor.
    _head_start_ms = 10

    def _frame(self, body: Any) -> pn.Column:
        self.verdict, self._body, self._why_not = Text(), body, Text()
        self._due: tuple[Any, ...] = (None, None)
        return stack(self.verdict, body, self._why_not)

    def _show(self) -> None:
        store, why_not = self.store, ""
        if not store.refusal:
            try:
                self.draw(store.focus)
            except InputError as error:
                why_not = sentences.on_screen(str(error))
        self._body.visible = not (store.refusal or why_not)
        self._why_not.put(why_not and markup.tag("div", why_not, css="empty"))
        self._finish_soon()

    def _draw_slow(self, focus: Focus) -> None:
        """Draw what takes long, such as all that rests on the verdict. It follows `draw`."""

    def _finish_soon(self) -> None:
        """A slider moves one channel's threshold at once. The verdict on all of them follows."""
        focus, doc = self.store.focus, pn.state.curdoc
        if (focus, self.store.refusal) == self._due:
            return
        self._due = due = focus, self.store.refusal
        if doc and is_served() and focus.has_new_test and self.verdict.visible:
            doc.add_timeout_callback(partial(self._finish, due), self._head_start_ms)
        else:
            self._finish(due)

    def _finish(self, due: tuple[Any, ...]) -> None:
        if due is self._due:  # or the slider has moved on
            with hold():  # one of its own, so that the sentence need not wait for the rest
                self.verdict.put(sentences.answer(self.store, brief=not self._is_first_screen))
            if not self.store.refusal:
                with hold():
                    self._draw_slow(self.store.focus)
