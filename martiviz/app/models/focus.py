"""One channel of one analysis, with all that the charts need to know about it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.layout import as_strides, suited
from martiviz.analysis.detection import analyse
from martiviz.analysis.explain import wording
from martiviz.analysis.explain.checks import Finding, findings_of
from martiviz.analysis.explain.phases import Phase, phases_of
from martiviz.analysis.explain.profiles import curves_of, rested_curves
from martiviz.analysis.overview import Overview
from martiviz.analysis.results import Analysis, Channel, split_channels
from martiviz.analysis.settings import Settings
from martiviz.app import theme
from martiviz.app.charts.curves import Strides
from martiviz.app.charts.martingales import annotate, martingale_chart
from martiviz.app.charts.spec import Chart, with_units
from martiviz.app.charts.track import TimeAxis, Track
from martiviz.errors import InputError
from martiviz.strides.kinds import find

# What a focus knows that no setting of a threshold or a margin can alter.
_LASTING = ("data", "own_data", "axis", "strides", "borg", "plain_names")
# And what only a setting of the chosen method can alter, which a margin is not.
_OF_THE_TEST = ("tested", "track", "findings", "phases")


@dataclass(eq=False)
class Focus:
    overview: Overview
    chosen: Channel
    """Says which channel. Its results may be of earlier settings: see `retested`."""
    axis_kind: str = "stride"
    is_retested: bool = False
    has_new_test: bool = False
    """Whether a retest changed a setting of the chosen method, and not only of the verdict."""

    @classmethod
    def named(cls, overview: Overview, name: str | None, axis: str = "stride") -> "Focus":
        """With no name, the channel that tells most: one in alarm, a knee if possible."""
        channels = {channel.name: channel for channel in overview.channels}
        if name is None:
            return cls(overview, min(channels.values(), key=_dullness), axis)
        if name not in channels:
            raise InputError(f"There is no channel {name!r}. Choose from {', '.join(channels)}.")
        return cls(overview, channels[name], axis)

    @classmethod
    def leading(cls, overview: Overview, axis: str = "stride") -> "Focus":
        """On the channel that the verdict's sentence tells of."""
        return cls.named(overview, leading_name(overview), axis)

    def retested(self, overview: Overview) -> "Focus":
        """The same channel under another threshold or margin.

        To follow a slider in time, the other channels are not analysed until they are asked for.
        """
        new_test = overview.settings.in_use() != self.overview.settings.in_use()
        focus = Focus(
            overview, self.chosen, self.axis_kind, is_retested=True, has_new_test=new_test
        )
        focus.all_channels = self.all_channels
        known = vars(self).keys() & (_LASTING if new_test else _LASTING + _OF_THE_TEST)
        vars(focus).update({name: vars(self)[name] for name in known})
        return focus

    @property
    def run(self) -> xr.Dataset:
        return self.overview.run

    @cached_property
    def channel(self) -> Channel:
        """As one of the overview's channels."""
        if not self.is_retested:
            return self.chosen
        return next(each for each in self.overview.channels if each.name == self.chosen.name)

    @cached_property
    def tested(self) -> Channel:
        """With the results of `channel`, but perhaps analysed alone."""
        return self.up_to_date([self.chosen])[0]

    @cached_property
    def all_channels(self) -> list[Channel]:
        """Like `chosen`, they say which there are, and their results may be of earlier settings."""
        return self.overview.channels

    def up_to_date(self, channels: Sequence[Channel]) -> list[Channel]:
        """Some of `all_channels` with their present results, for which no others are analysed."""
        if not self.is_retested:
            return list(channels)
        found: dict[str, Channel] = {}
        for _, group in groupby(channels, key=lambda channel: channel.variable):
            data = _made_of(own := list(group), self.run)
            result = analyse(data, suited(self.overview.settings, data), self._baseline_of(own[0]))
            found |= {channel.name: channel for channel in split_channels(result)}
        return [found[channel.name] for channel in channels]

    @property
    def baseline(self) -> xr.Dataset | None:
        """None also if the baseline lacks this channel's variable."""
        return self._baseline_of(self.chosen)

    def _baseline_of(self, channel: Channel) -> xr.Dataset | None:
        return self.overview.baseline if channel.result.attrs["baseline"] else None

    @cached_property
    def plain_names(self) -> dict[str, str]:
        return plain_names(self.all_channels)

    @property
    def plain_name(self) -> str:
        return self.plain_names[self.chosen.name]

    @cached_property
    def drift(self) -> xr.Dataset:
        return self.overview.drift_of(self.chosen.variable).sel(channel=self.chosen.name)

    @cached_property
    def data(self) -> xr.DataArray:
        """The channel's whole variable."""
        return as_strides(self.run[self.chosen.variable])

    @cached_property
    def own_data(self) -> xr.DataArray:
        """The part of `data` that this channel is made of."""
        return _made_of([self.chosen], self.run)

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.run, self.axis_kind)

    @cached_property
    def track(self) -> Track:
        return Track.of(self.tested)

    @cached_property
    def strides(self) -> Strides:
        channel = self.chosen
        joint: dict[Hashable, Any] = {
            dim: label for dim, label in channel.labels.items() if dim == "joint"
        }
        return Strides(
            curves_of(channel, self.run),
            channel.strides,
            self.data["phase"].values if "phase" in self.data.dims else None,
            rested_curves(channel, self.run, self.overview.baseline),
            with_units(wording.plain_name(channel.variable, joint), channel.result.attrs["units"]),
            theme.side_colour(channel.labels.get("side")),
            channel.result.attrs["units"],
        )

    @cached_property
    def borg(self) -> tuple[np.ndarray, np.ndarray]:
        """The strides at which exertion was reported, and the ratings."""
        borg = find(self.run, "borg")
        if borg is None or borg.dims != ("stride",):
            return np.array([]), np.array([])
        reported = np.isfinite(borg.values)
        return self.chosen.strides[reported], borg.values[reported]

    @cached_property
    def findings(self) -> list[Finding]:
        overview = self.overview
        return findings_of([self.tested], overview.settings, overview.baseline)[self.tested.name]

    @cached_property
    def phases(self) -> list[Phase]:
        return phases_of(self.tested) if np.isfinite(self.track.cutoff) else []

    def martingale_chart(self, phases: Sequence[Phase] | None = None) -> Chart:
        chart = martingale_chart(self.track, self.axis, room=True)
        return annotate(chart, self.axis, self.phases if phases is None else phases, self.borg)


def analysed(
    run: xr.Dataset, settings: Settings, baseline: xr.Dataset | None, like: Overview | None = None
) -> Overview:
    """An overview with its verdict. A run that has none is refused as `verdict` refuses it."""
    overview = Overview(run, settings, baseline).reusing(like)
    try:
        overview.channels  # noqa: B018
    except InputError:
        Analysis.of(run, overview.act_on.settings, baseline)
        raise
    overview.answer  # noqa: B018
    return overview


def leading_name(overview: Overview) -> str | None:
    """The channel that drives the verdict; with no alarm, the one nearest to its margin."""
    analysis = overview.act_on.analysis
    story = analysis.story
    member = story.main.member if story.episodes else story.nearest
    return None if member is None else analysis.monitor.channel_names[member.channel]


def plain_names(channels: Sequence[Channel]) -> dict[str, str]:
    """What a coach would call each channel, by its name. A lone system goes unsaid."""
    systems = {channel.labels["system"] for channel in channels if "system" in channel.labels}
    names = {}
    for channel in channels:
        labels = {
            d: each for d, each in channel.labels.items() if d != "system" or len(systems) > 1
        }
        names[channel.name] = wording.plain_name(channel.variable, labels)
    shared = Counter(names.values())
    return {name: plain if shared[plain] == 1 else name for name, plain in names.items()}


def _made_of(channels: Sequence[Channel], run: xr.Dataset) -> xr.DataArray:
    """The least part of one variable that holds these channels."""
    data, dims = as_strides(run[channels[0].variable]), channels[0].result["alarm_stride"].dims
    numbered = {dim: data.get_index(dim) for dim in dims if dim not in data.coords}
    places = {dim: sorted({each.index[i] for each in channels}) for i, dim in enumerate(dims)}
    narrowed = {dim: own for dim, own in places.items() if len(own) < data.sizes[dim]}
    return (data.assign_coords(numbered) if numbered else data).isel(narrowed)


def _dullness(channel: Channel) -> tuple[bool, ...]:
    quiet = bool(np.isnan(channel["alarm_stride"]))
    return bool(channel["reason"]), quiet, channel.labels.get("joint") != "knee"
