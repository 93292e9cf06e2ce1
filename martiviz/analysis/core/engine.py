"""What a method must do for one variable. Nothing outside an engine knows how it learns."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np

from martiviz.analysis.core.context import Context
from martiviz.stats.arrays import Bools, Floats, Ints

STAGES = ("warm-up", "reference", "calibration", "monitoring")


class Use(IntEnum):
    """What an engine did with one stride of a channel. Those above `MISSING` are usable."""

    BREAK = -2
    """A stop or a walk, which is no part of the run."""
    WARM_UP = -1
    MISSING = 0
    TRAINING = 1
    JUDGED = 2
    INCOMPARABLE = 3
    """At a pace or on a slope for which the rested movement is not known."""


class Evidence(NamedTuple):
    """What some strides gave, over channel and stride.

    A channel is in alarm where its martingale is above its threshold. Both are NaN while t is 0.
    """

    use: np.ndarray
    """A `Use`, as int8."""
    score: Floats
    t: Ints
    """Monitored strides so far. One that is missing, or is not judged, does not advance it."""
    martingale: Floats
    threshold: Floats
    series: Mapping[str, np.ndarray] = MappingProxyType({})
    """Further series of the method's own, which `detect` copies to its result."""

    @classmethod
    def joined(cls, parts: Sequence["Evidence"]) -> "Evidence":
        """One after the other."""
        if len(parts) == 1:
            return parts[0]
        *common, own = zip(*parts, strict=True)
        # Each field's parts are let go as soon as they are joined, if the caller keeps none.
        del parts
        use, score, t, martingale, threshold = (np.hstack(common.pop(0)) for _ in range(5))
        series = {name: np.hstack([each[name] for each in own]) for name in own[0]}
        return cls(use, score, t, martingale, threshold, series)

    def at(self, strides: slice | np.ndarray) -> "Evidence":
        """Of some of the strides, picked by position."""
        common: list[np.ndarray] = [each[:, strides] for each in self[:-1]]
        use, score, t, martingale, threshold = common
        series = {name: each[:, strides] for name, each in self.series.items()}
        return Evidence(use, score, t, martingale, threshold, series)


class Progress(NamedTuple):
    """How far the furthest channel is."""

    stage: str
    """One of `STAGES`."""
    done: int
    needed: int
    """What the stage takes, in the unit of `done`; 0 in monitoring."""
    in_seconds: bool = False
    """Otherwise it counts strides."""


class Past(NamedTuple):
    """Strides that an engine was fed, in order. A bounded buffer leaves out some after training."""

    values: np.ndarray
    strides: np.ndarray
    context: Context
    evidence: Evidence
    rested: np.ndarray | None = None
    """The strides of the baseline that trained the engine, if one did."""


class Explanation(NamedTuple):
    """What a channel's alarm is about. The fields are variables of the result of `detect`."""

    onset_stride: float = np.nan
    change_size: float = np.nan
    spread_ratio: float = np.nan
    change_from: float = np.nan
    change_to: float = np.nan
    change: str = ""

    @classmethod
    def columns(cls, channels: Sequence["Explanation"]) -> dict[str, np.ndarray]:
        """Each field as an array over the channels."""
        *numbers, words = zip(*channels, strict=True)
        return dict(zip(cls._fields, [*np.array(numbers, float), np.array(words)], strict=True))


class Engine(Protocol):
    """The state of one method's test for every channel of one variable.

    `values` are over stride, phase (of length 1 for single numbers) and the layout's channel
    dimensions. An engine sees each stride once, in order, in chunks of any size, and its
    numbers must not depend on those sizes.
    """

    series_attrs: Mapping[str, Mapping[str, str]]
    """`long_name` and `units` of the score, and of any further series."""

    def train(self, values: np.ndarray, context: Context) -> int:
        """Learn from an earlier run in place of this one's start; say how many strides it took."""

    def feed(self, values: np.ndarray, strides: np.ndarray, context: Context) -> Evidence:
        """Take the next strides, with their numbers. The engine skips the warm-up itself."""

    @property
    def progress(self) -> Progress: ...

    def facts(self) -> dict[str, np.ndarray]:
        """One value per channel, by name. At least `n_strides`, `n_monitored` and `constant`."""

    def reasons(self) -> list[str]:
        """Why each channel has no verdict so far, with the fix; "" for one that has."""

    def could_tell(self, n_channels: int) -> Bools:
        """Whether a large change in each channel would have raised the alarm of the whole run.

        That shares δ among `n_channels`.
        """

    def explain(self, channel: int, alarm: int, past: Past) -> Explanation:
        """What the alarm at position `alarm` of the past is about."""
