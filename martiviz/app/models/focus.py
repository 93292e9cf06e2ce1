"""One channel of one analysis, with all that the charts need to know about it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from martiviz.analysis.core.layout import as_strides
from martiviz.analysis.explain import wording
from martiviz.analysis.explain.checks import Finding, findings_of
from martiviz.analysis.explain.phases import phases_of
from martiviz.analysis.explain.profiles import curves_of, rested_curves
from martiviz.analysis.overview import Overview
from martiviz.analysis.results import Channel
from martiviz.app.charts.curves import Strides
from martiviz.app.charts.martingales import annotate, martingale_chart
from martiviz.app.charts.spec import Chart, with_units
from martiviz.app.charts.track import TimeAxis, Track
from martiviz.errors import InputError


@dataclass(eq=False)
class Focus:
    overview: Overview
    channel: Channel
    axis_kind: str = "stride"

    @classmethod
    def named(cls, overview: Overview, name: str | None, axis: str = "stride") -> "Focus":
        """With no name, the channel that tells most: one in alarm, a knee if possible."""
        channels = {channel.name: channel for channel in overview.channels}
        if name is None:
            return cls(overview, min(channels.values(), key=_dullness), axis)
        if name not in channels:
            raise InputError(f"There is no channel {name!r}. Choose from {', '.join(channels)}.")
        return cls(overview, channels[name], axis)

    @property
    def run(self) -> xr.Dataset:
        return self.overview.run

    @cached_property
    def data(self) -> xr.DataArray:
        """The channel's whole variable."""
        return as_strides(self.run[self.channel.variable])

    @cached_property
    def axis(self) -> TimeAxis:
        return TimeAxis.of(self.run, self.axis_kind)

    @cached_property
    def track(self) -> Track:
        return Track.of(self.channel)

    @cached_property
    def robust(self) -> Channel:
        return self.overview.robust.channels[self.position]

    @cached_property
    def position(self) -> int:
        return next(i for i, each in enumerate(self.overview.channels) if each is self.channel)

    @cached_property
    def strides(self) -> Strides:
        channel = self.channel
        what = wording.quantity(channel.variable, channel.labels)
        return Strides(
            curves_of(channel, self.run),
            channel.strides,
            self.data["phase"].values if "phase" in self.data.dims else None,
            rested_curves(channel, self.run, self.overview.baseline),
            with_units(what, channel.result.attrs["units"]),
            self.track.colour,
        )

    @cached_property
    def borg(self) -> tuple[np.ndarray, np.ndarray]:
        """The strides at which exertion was reported, and the ratings."""
        borg = self.run.get("borg")
        if borg is None or borg.dims != ("stride",):
            return np.array([]), np.array([])
        reported = np.isfinite(borg.values)
        return self.channel.strides[reported], borg.values[reported]

    @cached_property
    def findings(self) -> list[Finding]:
        overview = self.overview
        return findings_of([self.channel], overview.settings, overview.baseline)[self.channel.name]

    def martingale_chart(self) -> Chart:
        chart = martingale_chart(self.track, self.axis, room=True)
        return annotate(chart, self.axis, phases_of(self.channel), self.borg)


def _dullness(channel: Channel) -> tuple[bool, ...]:
    quiet = bool(np.isnan(channel["alarm_stride"]))
    return bool(channel["reason"]), quiet, channel.labels.get("joint") != "knee"
