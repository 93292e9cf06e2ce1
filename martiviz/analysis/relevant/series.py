"""Arrays that grow by blocks, which run along their last axis but one."""

import numpy as np

from martiviz.stats.arrays import Floats, Ints


class Series:
    def __init__(self, *shape: int) -> None:
        """`shape` is that of one block, the last of it being the members."""
        self._all, self.length = np.empty((*shape[:-1], 0, shape[-1])), 0

    def reserve(self, n_more: int) -> None:
        """Make room, so that what is here is not copied again and again."""
        if self.length + n_more > self._all.shape[-2]:
            *first, room, n_members = self._all.shape
            larger = np.empty((*first, max(self.length + n_more, 2 * room), n_members))
            larger[..., : self.length, :] = self.values
            self._all = larger

    def add(self, blocks: Floats) -> None:
        self.reserve(n_new := blocks.shape[-2])
        self._all[..., self.length : self.length + n_new, :] = blocks
        self.length += n_new

    @property
    def values(self) -> Floats:
        return self._all[..., : self.length, :]

    def at(self, blocks: Ints) -> Floats:
        return self._all.take(blocks, axis=-2)


class Totals(Series):
    """Running totals, from which the sum over any stretch takes one subtraction."""

    def __init__(self, *shape: int) -> None:
        super().__init__(*shape)
        super().add(np.zeros((*shape[:-1], 1, shape[-1])))

    def add(self, blocks: Floats) -> None:
        super().add(running(self.values[..., -1:, :], blocks))

    def between(self, starts: Ints, stops: Ints) -> Floats:
        """`stops` must broadcast to the shape of `starts`, with as many dimensions."""
        sums = self.at(starts)
        return np.subtract(self.at(stops), sums, out=sums)


def running(before: Floats, blocks: Floats) -> Floats:
    """The totals after each block. They add in order, so chunks of any size give the same bits."""
    totals = blocks.copy()
    totals[..., :1, :] += before
    return totals.cumsum(axis=-2, out=totals)
