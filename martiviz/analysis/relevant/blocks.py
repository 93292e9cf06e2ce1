"""A run as the means of its blocks of strides: all that `relevant` keeps of its past."""

from typing import NamedTuple

import numpy as np

from martiviz.analysis.relevant.series import Series
from martiviz.stats.arrays import Bools, Floats

_STEEPEST = 0.3  # rise over run: nobody runs on more, so it is the altimeter's error


class Rows(NamedTuple):
    """Strides that count, along the first axis."""

    measures: Floats
    weight: Floats
    """In strides."""
    jitter: Floats
    """For each member, how far its measures are from those of the stride before, on average."""
    speed: Floats
    grade: Floats
    number: Floats

    def at(self, rows: slice | Bools) -> "Rows":
        return Rows(*(each[rows] for each in self))

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


class Blocks:
    """A mean of no strides is NaN, and has the weight 0."""

    def __init__(self, n_measures: int, n_members: int) -> None:
        self.mean, self.weight = Series(n_measures, n_members), Series(n_members)
        self.jitter, self.jitter_weight = Series(n_members), Series(n_members)
        self.conditions = Series(2, 1)
        """The speed and the grade."""
        self.ends = Series(2, 1)
        """The numbers of each block's first and last stride."""
        self._series = list(vars(self).values())
        self._open: list[Rows] = []

    def __len__(self) -> int:
        return self.weight.length

    def reserve(self, n_more: int) -> None:
        for series in self._series:
            series.reserve(n_more)

    def add(self, rows: Rows, ends_block: Bools) -> None:
        if not ends_block.any():
            self._open += [rows] if len(ends_block) else []
            return
        stops = sum(len(each.weight) for each in self._open) + np.flatnonzero(ends_block) + 1
        rows, starts = Rows.joined([*self._open, rows]), np.append(0, stops[:-1])
        rows, rest = rows.at(slice(stops[-1])), rows.at(slice(stops[-1], None))
        self._open = [Rows(*(each.copy() for each in rest))] if len(rest.weight) else []

        mean, weight = _means(rows.measures, rows.weight, starts)
        self.mean.add(mean.transpose(1, 0, 2))
        self.weight.add(weight[:, 0])
        jitter, weight = _means(rows.jitter[:, None], rows.weight, starts)
        self.jitter.add(jitter[:, 0])
        self.jitter_weight.add(weight[:, 0])
        conditions = _means(
            np.array([[rows.speed, rows.grade]]).T.swapaxes(1, 2), rows.weight, starts
        )[0]
        speed, grade = conditions[:, 0].T
        self.conditions.add(np.array([speed, grade.clip(-_STEEPEST, _STEEPEST)])[..., None])
        self.ends.add(rows.number[[starts, stops - 1]][..., None])

    def leave_gap(self, n_blocks: int) -> None:
        """Between two runs, so that nothing compares the end of one with the start of the next."""
        self._open = []
        for series in self._series:
            *first, _, last = series.values.shape
            is_weight = series in (self.weight, self.jitter_weight)
            series.add(np.full((*first, n_blocks, last), 0 if is_weight else np.nan))


def _means(values: Floats, weight: Floats, starts: np.ndarray) -> tuple[Floats, Floats]:
    """The weighted means from each start to the next, and their weights.

    `values` has three axes. Along the middle one they are all NaN, or none is.
    """
    known = ~np.isnan(values[:, :1])
    weights = known * weight[:, None, None]
    if not (weights == 1).all():
        values = np.where(known, values, 0) * weights
    total = _sums(weights, starts)
    return _sums(values, starts) / np.where(total > 0, total, np.nan), total


def _sums(values: Floats, starts: np.ndarray) -> Floats:
    size = len(values) // len(starts)
    if size * len(starts) == len(values) and (starts == size * np.arange(len(starts))).all():
        return values.reshape(len(starts), size, *values.shape[1:]).sum(axis=1)  # much faster
    return np.add.reduceat(values, starts)
