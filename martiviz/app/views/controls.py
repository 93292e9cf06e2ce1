"""The side panel: which run and channel to look at, and the settings."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import panel as pn

from martiviz.analysis.explain.wording import plain_name
from martiviz.analysis.settings import SPECS
from martiviz.app import markup, theme
from martiviz.app.models.focus import Focus
from martiviz.app.views.base import View
from martiviz.app.widgets import Text, control, flow, link, slider, stack
from martiviz.strides.conventions import monitored_variables

_LABEL_HELP: dict[Hashable, str] = {
    "joint": "The joint whose angle is shown.",
    "side": "The leg. Left is always blue and right is always orange.",
    "system": "What measured the angles: worn sensors (imu), markers or video.",
}
_AXES = {"Strides": "stride", "Clock time": "time", "Percent of the run": "percent"}
_HALF = {"flex": "1 1 100px"}


class ControlsView(View):
    """The controls of a store, to put beside any other view of it.

    Examples
    --------
    >>> from martiviz.app import ControlsView, Store
    >>> store = Store()
    >>> ControlsView(store).widgets["method"].value = "rank"
    >>> store.focus.channel.settings.method
    'rank'
    """

    def build(self) -> pn.Column:
        store, select = self.store, pn.widgets.Select
        self.widgets: dict[str, Any] = {}
        self._selectors: dict[Hashable, Any] = {}
        self._poolers: dict[Hashable, Any] = {}
        self._drawing = False
        self._runner = control(select, "Runner", "A simulated runner, or a run that you opened.")
        self._offer_runners()
        store.param.watch(self._offer_runners, "sources")
        self._variable = control(
            select, "Signal", "Which of the monitored signals to show.", styles={"flex": "1 1 100%"}
        )
        self._variable.param.watch(self._choose, "value")
        self._channel_row, self._pool_row = flow(self._variable), flow()
        axis = control(select, "Time axis", "What runs along the bottom.", options=_AXES)
        self._training_row = flow(self._number("n_reference"), self._number("n_calibration"))
        self._training_note = Text()
        self._margins = self.widgets["margin"] = control(
            pn.widgets.TextInput, "All margins", SPECS["margin"].help, placeholder="the usual ones"
        )
        self._margins.param.watch(self._set_margins, "value")
        more = stack(
            self._training_row,
            self._training_note,
            flow(self._number("n_warmup"), self._choice("score")),
            flow(self._number("warmup_minutes")),
            flow(self._number("training_minutes")),
            self._margins,
            self._pool_row,
            self._choice("bound"),
            flow(self._number("p"), self._number("k", step=0.01)),
            styles={"padding-top": "6px"},
        )
        return stack(
            link(self._runner, store, "runner"),
            self._channel_row,
            link(axis, store, "axis"),
            Text(markup.tag("h4", "The published test"), margin=(6, 0, 0, 0)),
            flow(self._choice("method")),
            self._slider("alpha", 0.01, 0.5),
            self._slider("delta", 0.01, 0.5),
            Text(markup.tag("p", "δ holds for the verdict too.", css="small")),
            _fold("Training, score, pooling", more),
        )

    def draw(self, focus: Focus) -> None:
        run, channel, settings = focus.run, focus.chosen, focus.overview.settings
        self._drawing = True
        self._variable.param.update(
            options=_signals(monitored_variables(run)),
            value=channel.variable,
        )
        dims = [dim for dim in focus.data.dims if dim not in ("stride", "phase")]
        for dim in dims:
            if dim not in self._selectors:
                self._add_dimension(dim)
            labels = focus.data.get_index(dim).tolist()
            self._selectors[dim].param.update(
                options={str(label): label for label in labels},
                value=channel.labels.get(dim, labels[0]),
            )
            self._poolers[dim].value = dict(settings.pool).get(str(dim), "none")
        kept = channel.result["alarm_stride"].dims
        _arrange(self._channel_row, [self._variable, *(self._selectors[dim] for dim in kept)])
        _arrange(self._pool_row, [self._poolers[dim] for dim in dims])
        for name in ("bound", "p", "k"):
            self.widgets[name].disabled = settings.method != "paper"
        self._margins.value = str(self.store.settings.margin or "")
        self._channel_row.visible = not self.store.refusal
        source = self.store.sources.get(self.store.runner)
        own = source.n_training if source and self.store.baseline is None else 0
        self._training_row.visible = not own
        note = f"This run alone trains on {own} + {own} strides. Undo that under Your data."
        self._training_note.put(markup.tag("p", note, css="small") if own else "")
        self._drawing = False

    def _add_dimension(self, dim: Hashable) -> None:
        name, select = str(dim), pn.widgets.Select
        help = _LABEL_HELP.get(dim, "Which of these to show.")
        self._selectors[dim] = control(select, name.capitalize(), help, styles=_HALF)
        self._selectors[dim].param.watch(partial(self._choose, dim=name), "value")
        choices = ["none", *SPECS["pool"].choices]
        self._poolers[dim] = control(
            select, f"Pool {name}s", SPECS["pool"].help, options=choices, styles=_HALF
        )
        self._poolers[dim].param.watch(partial(self._pool, dim=name), "value")

    def _choose(self, event: Any, dim: str | None = None) -> None:
        if not self._drawing:
            self.store.choose(**{dim: event.new}) if dim else self.store.choose(event.new)

    def _pool(self, event: Any, dim: str) -> None:
        if not self._drawing:
            steps = dict(self.store.settings.pool) | {dim: event.new}
            self.store.settings.pool = tuple(step for step in steps.items() if step[1] != "none")

    def _set_margins(self, event: Any) -> None:
        if not self._drawing:
            self.store.settings.margin = event.new.strip() or None

    def _offer_runners(self, *_: Any) -> None:
        self._runner.options = {source.title: key for key, source in self.store.sources.items()}

    def _linked(self, name: str, widget: Any) -> Any:
        self.widgets[name] = link(widget, self.store.settings, name)
        return widget

    def _choice(self, name: str) -> Any:
        spec, styles = SPECS[name], {} if name == "bound" else _HALF
        options = list(spec.choices)
        made = control(pn.widgets.Select, spec.label, spec.help, options=options, styles=styles)
        return self._linked(name, made)

    def _number(self, name: str, step: float = 1) -> Any:
        spec = SPECS[name]
        kind = pn.widgets.IntInput if spec.kind is int else pn.widgets.FloatInput
        label = spec.label.removesuffix(" strides")
        return self._linked(name, control(kind, label, spec.help, step=step, styles=_HALF))

    def _slider(self, name: str, start: float, end: float) -> pn.Row:
        spec, now = SPECS[name], getattr(self.store.settings, name)
        made, row = slider(
            pn.widgets.FloatSlider,
            spec.label,
            spec.help,
            start=min(start, now),
            end=max(end, now),
            value=now,
            step=0.01,
            format="0.00[0]",
            bar_color=theme.SLATE,
        )
        self._linked(name, made)
        return row


def _signals(variables: list[str]) -> dict[str, str]:
    """By their plain names, unless two would then share one."""
    plain = {plain_name(name, {}): name for name in variables}
    return plain if len(plain) == len(variables) else {name: name for name in variables}


def _arrange(row: pn.Row | pn.Card, widgets: list[Any]) -> None:
    if row.objects != widgets:
        row.objects = widgets


def _fold(title: str, contents: pn.Column) -> pn.Card:
    """The contents go to the browser only when it is first opened, as most visits never do."""
    fold = pn.Card(
        header=Text(markup.tag("h4", title), align="center", styles={"text-align": "left"}),
        collapsed=True,
        margin=0,
        sizing_mode="stretch_width",
        stylesheets=[theme.CONTROL_CSS],
        css_classes=["fold"],
    )
    fold.param.watch(lambda _: _arrange(fold, [contents]), "collapsed")
    return fold
