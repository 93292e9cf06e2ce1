"""The state of one tab: which run, which settings, which channel, and the results."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, partial
from itertools import count
from typing import Any, NamedTuple, Unpack, cast

import param
import xarray as xr

from martiviz.analysis.core.layout import Run
from martiviz.analysis.core.whole_run import Baseline
from martiviz.analysis.overview import Overview
from martiviz.analysis.results import Channel, as_run
from martiviz.analysis.settings import DEFAULTS, SPECS, Settings, takes_settings
from martiviz.app.browser import is_served
from martiviz.app.charts.track import AXES
from martiviz.app.models.focus import Focus, analysed
from martiviz.app.models.upload import Upload
from martiviz.errors import InputError
from martiviz.keyword_types import AllSettings
from martiviz.simulate import PRESETS, simulate_run
from martiviz.strides.conventions import monitored_variables, run_title


class RunLoader(NamedTuple):
    """A run that can be chosen, and the Python that makes it."""

    title: str
    load: Callable[[], xr.Dataset]
    code: str
    n_training: int = 0
    """For a short run, its own number of reference and of calibration strides."""


UPLOAD = "upload-"
"""Starts the key of each run that a visitor brought."""
_simulated = lru_cache(maxsize=None)(simulate_run)  # runs are never altered, so tabs share them
SIMULATED = {
    "simulated": RunLoader("Simulated runner", _simulated, "mv.simulate_run()"),
    **{
        name: RunLoader(
            f"{preset.title} (simulated)",
            partial(_simulated, preset=name),
            f"mv.simulate_run(preset={name!r})",
        )
        for name, preset in PRESETS.items()
    },
}

_opened: list[Overview] = []  # the one that the latest store opened on

# Settings that leave the channels and their training as they are: those that sliders move.
_TEST_ONLY, _VERDICT_ONLY = {"alpha", "delta", "bound", "p", "k"}, {"margin", "adjust"}

# One parameter for each setting. They take any value, as `Settings` alone decides what is valid.
SettingsModel = param.parameterized_class(
    "SettingsModel",
    {name: param.Parameter(DEFAULTS[name], label=s.label, doc=s.help) for name, s in SPECS.items()},
)


class Store(param.Parameterized):
    """Holds a run and its settings. Views that share a store stay in step.

    A change that cannot be analysed sets `error`, and leaves `focus` as it was. If that focus is
    not of the chosen run, `refusal` is set too, and views show it in place of any results.

    Parameters
    ----------
    run
        A run, or one of its variables. By default, the simulated runner.
    baseline
        An earlier, rested run that stands in for the training strides.
    code
        The Python expression that makes `run`, for the snippet on the Export tab.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.app import Store
    >>> store = Store(mv.simulate_run(), method="robust")
    >>> store.settings.delta = 0.05
    >>> store.choose(joint="ankle")
    >>> store.focus.channel.name
    'left ankle (imu)'
    """

    runner = param.String(doc="The key in `sources` of the run to show.")
    sources = param.Dict(doc="The runs to choose from.")
    baseline = param.ClassSelector(class_=xr.Dataset, doc="A rested run to train on.")
    axis: str = cast(str, param.Selector(objects=list(AXES)))
    focus: Focus = cast(Focus, param.ClassSelector(class_=Focus, doc="What is on screen."))
    error = param.String()
    refusal = param.String(doc="Why the chosen run has no results at all.")
    upload: Upload = cast(Upload, param.ClassSelector(class_=Upload, doc="The dropped files."))
    view = param.String("Verdict", doc="The tab on screen.")

    @takes_settings
    def __init__(
        self,
        run: Run | None = None,
        *,
        baseline: Baseline = None,
        code: str = "...",
        **settings: Unpack[AllSettings],
    ) -> None:
        given = Settings.of(settings)
        super().__init__(
            sources=dict(SIMULATED),
            runner="simulated",
            upload=Upload(),
            baseline=None if baseline is None else as_run(baseline),
        )
        self.settings: Any = SettingsModel(**{name: getattr(given, name) for name in SPECS})
        if run is not None:
            self.runner = self.offer(as_run(run), code, "own-1")
        self.shown = self.runner
        """The key of the run in `focus`, which stays when `runner` cannot be analysed."""
        self._analysed = self.sources[self.runner]
        # The tabs of a server open on one run, so it is analysed once. A notebook's may be altered.
        same = [o for o in _opened if is_served() and o.run is self._analysed.load()]
        _opened[:] = [self.overview_of(self.runner, given, *same)]
        self.focus = Focus.named(_opened[0], None)
        self.param.watch(self._recompute, ["runner", "baseline"])
        self.param.watch(lambda _: self.look_at(self.focus.channel), "axis")
        self.settings.param.watch(self._recompute, list(SPECS))

    def offer(self, run: xr.Dataset, code: str, key: str = "") -> str:
        """Add a run to those on offer, or replace the one with this key. Returns its key."""
        key = key or next(k for n in count(1) if (k := f"{UPLOAD}{n}") not in self.sources)
        others = {name: source for name, source in self.sources.items() if name != key}
        title = run_title(run)
        if any(source.title == title for source in others.values()):
            title += f" ({key.replace('-', ' ')})"
        self.sources = {key: RunLoader(title, lambda: run, code), **others}
        return key

    def show(self, runner: str) -> None:
        """Analyse a run on offer, even if it has only replaced one with the same key."""
        if runner == self.runner and (self.error or self.sources[runner] is not self._analysed):
            self._recompute()
        self.runner = runner

    def choose(self, variable: str | None = None, /, **labels: Hashable) -> None:
        """Look at the channel nearest to the present one that has this variable and these labels.

        Parameters
        ----------
        variable
            By default, the present channel's.
        **labels
            Such as `side="right"`. The others stay as they are, where they can.

        Examples
        --------
        >>> from martiviz.app import Store
        >>> store = Store()
        >>> store.choose("contact_time", side="right")
        >>> store.focus.channel.name
        'right contact_time'
        """
        now = self.focus.channel
        if variable is None and not labels.keys() <= now.labels.keys():
            now = Focus.named(self.focus.overview, None).channel  # such as a joint, from a force
        wanted: dict[Hashable, Any] = now.labels | labels
        self.look_at(nearest(self.focus.overview, variable or now.variable, wanted) or now)

    def look_at(self, channel: Channel) -> None:
        self.focus = Focus(self.focus.overview, channel, self.axis)

    def overview_of(
        self, runner: str, settings: Settings, like: Overview | None = None
    ) -> Overview:
        if runner not in self.sources:
            raise InputError(f"There is no runner {runner!r}. Choose one from the list.")
        source = self.sources[runner]
        run = source.load()
        if source.n_training and self.baseline is None:
            settings = settings.but(n_reference=source.n_training, n_calibration=source.n_training)
        if like is not None and like.run is not run:
            settings = _fitted(settings, run)
        return analysed(run, settings, self.baseline, like)

    def _recompute(self, *_: Any) -> None:
        source = self.sources.get(self.runner)
        try:
            focus = self._focus_on(self.runner)
        except InputError as error:
            if source is None or source is self._analysed:
                self.param.update(error=str(error), refusal="")
            else:
                self.param.update(error=f"{source.title}: {error}", refusal=str(error))
            return
        self.shown, self._analysed = self.runner, self.sources[self.runner]
        with param.discard_events(self.settings):
            self.settings.pool = focus.overview.settings.pool
        if focus.run is not self.focus.run:
            with param.discard_events(self.settings):
                self.settings.margin = focus.overview.settings.margin
        self.param.update(focus=focus, error="", refusal="")

    def _focus_on(self, runner: str) -> Focus:
        now, before = self.focus, self.focus.overview
        settings = Settings(**{name: getattr(self.settings, name) for name in SPECS})
        same_run = self.sources.get(runner) is self._analysed and self.baseline is before.baseline
        moved = {
            name for name in SPECS if getattr(settings, name) != getattr(before.settings, name)
        }
        if same_run and moved <= _TEST_ONLY | _VERDICT_ONLY and settings.method != "relevant":
            overview = replace(before, settings=settings).reusing(before)
            if moved & _VERDICT_ONLY:
                overview.answer  # noqa: B018 (a margin may not fit the run, and is refused here)
            return now.retested(overview)
        overview = self.overview_of(runner, settings, before)
        channel = nearest(overview, now.chosen.variable, now.chosen.labels)
        if channel is None or overview.run is not now.run:
            return Focus.leading(overview, self.axis)
        return Focus(overview, channel, self.axis)


def lead_with_verdict(store: Store) -> None:
    """Open a new store as a coach reads it: in minutes, on the channel behind the verdict."""
    store.axis = "time"
    store.focus = Focus.leading(store.focus.overview, store.axis)


def _fitted(settings: Settings, run: xr.Dataset) -> Settings:
    """Without the pooling and the margins that were chosen for another run and do not fit this."""
    return settings.but(
        pool=[step for step in settings.pool if step[0] in run.dims],
        margin=settings.margin and settings.margin.among(monitored_variables(run)),
    )


def nearest(overview: Overview, variable: str, labels: dict[Hashable, Any]) -> Channel | None:
    """The channel of `variable` that shares most labels, if the run has that variable."""
    return max(
        (channel for channel in overview.channels if channel.variable == variable),
        key=lambda channel: sum(labels.get(dim) == each for dim, each in channel.labels.items()),
        default=None,
    )
