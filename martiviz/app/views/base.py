"""What all views share."""

from typing import Any

import panel as pn
import param

from martiviz.app.models.focus import Focus
from martiviz.app.models.store import Store


class View(pn.viewable.Viewer):
    """Draws a `Store`. Given a run and settings instead, it makes a store of its own.

    A view that is not `active` draws nothing, and catches up when it is shown.
    """

    active = param.Boolean(True)

    def __init__(self, store: Any = None, **settings: Any) -> None:
        super().__init__()
        self.store = store if isinstance(store, Store) else Store(store, **settings)
        self.layout = self.build()
        self.store.param.watch(self.refresh, "focus")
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
            with pn.io.hold():
                self.draw(self.store.focus)

    def __panel__(self) -> pn.viewable.Viewable:
        return self.layout
