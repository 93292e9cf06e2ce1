"""A run's channels as the checks for likely faults see them: a sample of strides, and its step."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Floats, Ints
from martiviz.stats.robust import MAD_OF_NORMAL
from martiviz.strides.conventions import channel_name, monitored_variables, stride_word

# Curves are looked at in at most so many strides, evenly spread, so that a long run costs no more.
_MOST_CURVES = 300
# A step is sought in about so many points of each curve.
_POINTS = 12
# A step compares up to so many strides on either side, and needs the second number.
SIDE_STRIDES, FEWEST_STRIDES = 40, 10


class Step(NamedTuple):
    """The strides just before and after the place where they differ most."""

    at: int
    before: Floats
    after: Floats


def largest_step(strides: Floats) -> Step | None:
    """None if there are too few strides. Each is a row of one or more numbers."""
    n = len(strides)
    if n < 2 * FEWEST_STRIDES:
        return None
    points = strides[:, :: max(strides.shape[1] // _POINTS, 1)]
    sums = np.cumsum(np.concatenate([points[:1] * 0, points - points[0]]), axis=0)
    at = np.arange(FEWEST_STRIDES, n - FEWEST_STRIDES + 1)
    first, last = np.maximum(at - SIDE_STRIDES, 0), np.minimum(at + SIDE_STRIDES, n)
    n_before, n_after = (at - first)[:, None], (last - at)[:, None]
    rise = (sums[last] - sums[at]) / n_after - (sums[at] - sums[first]) / n_before
    best = int(np.argmax((rise**2 * n_before * n_after / (n_before + n_after)).sum(axis=1)))
    return Step(int(at[best]), strides[first[best] : at[best]], strides[at[best] : last[best]])


def middle(values: Floats) -> Floats:
    """The median along the first axis, or the upper one of two. It is quicker than `np.median`."""
    return np.sort(values, axis=0)[len(values) // 2]


def scatter(values: Floats) -> Floats:
    """A standard deviation along the first axis that a few wild strides do not move."""
    return middle(np.abs(values - middle(values))) / MAD_OF_NORMAL


@dataclass
class CheckedChannel:
    variable: str
    labels: dict[Any, Any]
    units: str
    word: str
    was_cut: bool
    """Whether its strides were cut from signals, and not read from a table."""
    numbers: Ints
    values: Floats
    """Every stride, by its points. A number per stride has one point."""

    @property
    def name(self) -> str:
        return channel_name(self.variable, self.labels)

    @property
    def is_curve(self) -> bool:
        return self.values.shape[1] > 1

    @cached_property
    def rows(self) -> Ints:
        """Which strides are in the sample."""
        rows = np.flatnonzero(np.isfinite(self.values[:, 0]))
        if self.is_curve:
            rows = rows[:: rows.size // _MOST_CURVES + 1]
            rows = rows[np.isfinite(self.values[rows].sum(axis=1))]
        return rows

    @cached_property
    def sample(self) -> Floats:
        return self.values[self.rows]

    @cached_property
    def step(self) -> Step | None:
        return largest_step(self.sample)

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """The usual stride before the step, and after it."""
        assert self.step
        return middle(self.step.before), middle(self.step.after)

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The usual stride at the start of the run, and at its end."""
        return middle(self.sample[:SIDE_STRIDES]), middle(self.sample[-SIDE_STRIDES:])

    def stride_at(self, at: int) -> int:
        """The first stride, sampled or not, that is like the sample's from `at` on."""
        if not at:
            return int(self.numbers[self.rows[0]])
        before, after = self.sample[:at][-SIDE_STRIDES:], self.sample[at:][:SIDE_STRIDES]
        first = self.rows[at - 1] + 1
        between = self.values[first : self.rows[at]]
        old, new = (((between - middle(side)) ** 2).sum(axis=1) for side in (before, after))
        return int(self.numbers[first + np.argmax(np.append(new < old, True))])


def channels_in(run: xr.Dataset) -> Iterator[CheckedChannel]:
    """Each channel of movement that has a value."""
    n = run.sizes.get("stride", 0)
    numbers = run["stride"].values if "stride" in run.coords else np.arange(1, n + 1)
    was_cut = "start_time" in run.coords
    for name in monitored_variables(run):
        data = run[name].variable.transpose(..., "stride", "phase", missing_dims="ignore")
        dims = [dim for dim in data.dims if dim not in ("stride", "phase")]
        units, word = str(data.attrs.get("units", "")), stride_word(run[name])
        values = np.asarray(data.values, float)
        places = product(*(enumerate(run[dim].values.tolist()) for dim in dims))
        for place in places if values.size else ():
            labels = {dim: label for dim, (_, label) in zip(dims, place, strict=True)}
            own = values[tuple(index for index, _ in place)].reshape(n, -1)
            word = str(run.attrs.get("stride_word", word))
            if (
                channel := CheckedChannel(name, labels, units, word, was_cut, numbers, own)
            ).rows.size:
                yield channel
