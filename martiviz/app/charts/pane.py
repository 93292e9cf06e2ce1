"""A Panel pane for a chart."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import panel as pn
import param
from bokeh import events, models
from bokeh.models.widgets import Div

from martiviz.app import theme
from martiviz.app.charts.spec import Chart
from martiviz.app.charts.to_bokeh import Drawing, header


class ChartPane(pn.pane.base.Pane):
    """Shows a `Chart`. Setting `object` to one with the same layers sends only its data.

    Rebuilding a figure takes the browser several times as long as repainting it, which is why
    the app does not draw through HoloViews. `on_pick(x0, x1)` is called after a click (with
    x0 equal to x1) and, if `selectable`, after a drag.
    """

    object = param.ClassSelector(class_=Chart)

    priority: ClassVar[float | bool | None] = False
    _updates: ClassVar[bool] = True
    _rename: ClassVar[Mapping[str, str | None]] = {"object": None}

    def __init__(
        self,
        object: Chart | None = None,
        on_pick: Callable[[float, float], None] | None = None,
        selectable: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(object, **{"sizing_mode": "stretch_width", "margin": 0, **params})
        self._on_pick, self._selectable = on_pick, selectable
        self._drawings: dict[str, Drawing] = {}

    @classmethod
    def applies(cls, obj: Any) -> bool:
        return isinstance(obj, Chart)

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        head = Div(sizing_mode="stretch_width", margin=0, disable_math=True)
        head.stylesheets = [theme.LEGEND_CSS]
        column = models.Column(children=[head], **self._get_properties(doc))
        ref = (root or column).ref["id"]
        self._drawings.pop(ref, None)
        self._models[ref] = (column, parent)
        self._update(ref, column)
        return column

    def _update(self, ref: str, model: Any) -> None:
        chart, head = self.object, model.children[0]
        if chart is None:
            return
        head.text = str(header(chart))
        if (drawing := self._drawings.get(ref)) and drawing.fits(chart):
            drawing.show(chart)
            return
        drawing = self._drawings[ref] = Drawing(chart, self._selectable)
        if self._on_pick:
            drawing.figure.on_event(events.Tap, self._picked)
            drawing.figure.on_event(events.SelectionGeometry, self._picked)
        model.children = [head, drawing.figure]

    def _picked(self, event: Any) -> None:
        assert self._on_pick is not None
        if isinstance(event, events.Tap):
            if event.x is not None:
                self._on_pick(event.x, event.x)
        elif event.final:
            self._on_pick(*sorted((event.geometry["x0"], event.geometry["x1"])))

    def _cleanup(self, root: Any = None) -> None:
        if root is not None:
            self._drawings.pop(root.ref["id"], None)
        super()._cleanup(root)
