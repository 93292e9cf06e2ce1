"""Forces and contact times."""

import panel as pn

from martiviz.app import markup, sentences, theme
from martiviz.app.models.focus import Focus
from martiviz.app.models.forces import DIRECTIONS, MEASURES, force_charts
from martiviz.app.views.base import ResultView
from martiviz.app.widgets import ChartGrid, Text, card, control, flow, slider, stack
from martiviz.errors import InputError


class ForcesView(ResultView):
    """Peak force or contact time, its martingale, and the effect of missing strides.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import ForcesView
    >>> view = ForcesView(mv.simulate_run())
    >>> view.measure.value = "contact_time"
    >>> view.martingale.panes[0].object.title
    'Martingale of the left contact time'
    """

    def build(self) -> pn.Column:
        def choice(label: str, help: str, names: dict[str, str]) -> pn.widgets.Select:
            options = {name: key for key, name in names.items()}
            made = control(pn.widgets.Select, label, help, options=options, width=150)
            made.param.watch(self.refresh, "value")
            return made

        self.measure = choice("Measure", "How hard, or how long, the foot is down.", MEASURES)
        self.direction = choice("Look for", "The paper looks for rises only.", DIRECTIONS)
        self.removed, row = slider(
            pn.widgets.IntSlider,
            "Strides removed (%)",
            "Leaves out strides at random, as a plate that misses steps would.",
            start=0,
            end=70,
            step=5,
            width=260,
            bar_color=theme.SLATE,
        )
        self.removed.param.watch(self.refresh, "value_throttled")
        self.signal, self.martingale = ChartGrid("380px"), ChartGrid()
        self._small_print, self._empty = Text(), Text()
        choices = flow(self.measure, self.direction, row, styles={"gap": "18px"})
        return stack(card(choices, self._small_print), self.signal, self.martingale, self._empty)

    def draw(self, focus: Focus) -> None:
        offered = {name: key for key, name in MEASURES.items() if key in focus.run}
        if not offered:
            raise InputError(
                "This run has no peak force and no contact time. Add its force file under "
                "Your data, or choose a simulated runner."
            )
        measure = min(offered.values(), key=lambda key: key != self.measure.value)
        self.measure.param.update(options=offered, value=measure)
        self._small_print.put(sentences.small_print(focus.overview))
        try:
            charts = force_charts(
                focus.overview,
                focus.axis,
                self.measure.value,
                focus.chosen.labels.get("side"),
                self.direction.value,
                self.removed.value / 100,
            )
            self._empty.put()
        except InputError as error:
            charts = []
            self._empty.put(markup.tag("div", sentences.on_screen(str(error)), css="empty"))
        self.signal.put(charts[:-1])
        self.martingale.put(charts[-1:])
