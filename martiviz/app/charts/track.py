"""What the time charts draw: one channel's course, and the axis it lies along."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.context import context_of
from martiviz.analysis.core.methods import METHODS
from martiviz.analysis.explain.wording import clock, percent
from martiviz.analysis.results import Channel
from martiviz.app import theme
from martiviz.app.charts.spec import Range, with_units
from martiviz.errors import InputError
from martiviz.strides.conventions import stride_word

AXES = ("stride", "time", "percent")


@dataclass(frozen=True)
class Track:
    """One channel's results so far. Positions are stride numbers, NaN until they are known."""

    name: str
    colour: str
    method: str
    strides: np.ndarray
    score: np.ndarray
    martingale: np.ndarray
    threshold: np.ndarray
    score_label: str = "Score"
    lower_threshold: np.ndarray | None = None
    cutoff: float = np.nan
    first_stride: float = np.nan
    """The first after the warm-up."""
    first_scored_stride: float = np.nan
    first_monitored_stride: float = np.nan
    alarm_stride: float = np.nan
    onset_stride: float = np.nan
    false_alarm_probability: float = np.nan

    @classmethod
    def of(cls, channel: Channel) -> "Track":
        result, strides = channel.result, channel.strides
        score = result.variables["score"].attrs
        facts = (
            *("score", "martingale", "threshold", "lower_threshold", "cutoff"),
            *("first_scored_stride", "first_monitored_stride", "alarm_stride", "onset_stride"),
            "false_alarm_probability",
        )
        return cls(
            channel.name,
            theme.side_colour(channel.labels.get("side")),
            result.attrs["method"],
            strides,
            score_label=with_units(score["long_name"], score["units"]),
            first_stride=strides[min(result.attrs["n_warmup"], len(strides) - 1)],
            **{name: channel[name] for name in facts if name in result.variables},
        )

    @property
    def bets(self) -> bool:
        return METHODS[self.method].bets

    @property
    def risk(self) -> str:
        """To follow a label. Only `paper` needs it, as the other methods keep to δ."""
        known = self.method == "paper" and np.isfinite(self.false_alarm_probability)
        return f" ({percent(self.false_alarm_probability)} false alarms)" if known else ""


@dataclass(frozen=True)
class TimeAxis:
    """Places stride numbers along strides, minutes or percent of the run."""

    label: str
    strides: np.ndarray
    positions: np.ndarray
    word: str = "stride"
    kind: str = "stride"

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray, kind: str = "stride") -> "TimeAxis":
        """A run without a clock is drawn along its strides, whatever is asked."""
        if kind not in AXES:
            raise InputError(f"axis is {kind!r}. Choose one of {', '.join(AXES)}.")
        numbered = "stride" in data.coords
        strides = data["stride"].values if numbered else np.arange(1, data.sizes["stride"] + 1)
        word = stride_word(data)
        if kind == "time" and (context := context_of(data)).has_clock:
            seconds = context.time
            known = np.isfinite(seconds)
            minutes = np.interp(strides, strides[known], seconds[known]) / 60
            return cls("Time into the run (min)", strides, minutes, word, kind)
        if kind == "percent":
            return cls(
                "Share of the run (%)", strides, np.linspace(0, 100, len(strides)), word, kind
            )
        return cls(word.capitalize(), strides, strides.astype(float), word)

    def x(self, strides: Any) -> Any:
        return np.interp(strides, self.strides, self.positions)

    def moment(self, stride: float) -> str:
        """A stride as this axis names it: "7:55", "42 % of the run" or "stride 612"."""
        if self.kind == "time":
            return clock(60 * float(self.x(stride)))
        if self.kind == "percent":
            return f"{self.x(stride):.0f} % of the run"
        return f"{self.word} {stride:,.0f}"

    def period(self, first: float, last: float) -> str:
        """For example "7:55 to 9:10" or "strides 612 to 700"."""
        if first == last:
            return self.moment(first)
        if self.kind == "stride":
            return f"{self.word}s {first:,.0f} to {last:,.0f}"
        return f"{self.moment(first).removesuffix(' % of the run')} to {self.moment(last)}"

    def stride_at(self, x: float) -> int:
        return int(self.strides[np.abs(self.positions - x).argmin()])

    @property
    def range(self) -> Range:
        first, last = float(self.positions[0]), float(self.positions[-1])
        return first, (last + 0.004 * (last - first) if last > first else first + 1)
