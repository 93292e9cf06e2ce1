"""Differences between two short stretches of blocks that lie a little apart.

A slow drift hardly shows in them, so it cannot pass for wander or for a response to pace.
"""

import numpy as np

from martiviz.analysis.relevant.pacing import BLOCK
from martiviz.stats.arrays import Bools, Floats


class Differences:
    """Each block ends one: the latest `span` blocks, less those that began `apart` earlier."""

    def __init__(self, span: int, apart: int, n_rows: int, n_members: int) -> None:
        self._span, self._apart = span, apart
        self.n_strides, self.reach = span * BLOCK, span + apart
        self._recent = np.zeros((n_rows + 1, self.reach - 1, n_members))

    def feed(self, sums: Floats) -> tuple[Floats, Bools]:
        """From blocks' weighted sums, and last their weights. Says too which are usable.

        One is not, and is 0, if either stretch lacks more than half of its strides.
        """
        n_new, apart = sums.shape[1], self._apart
        recent = np.concatenate([self._recent, sums], axis=1)
        self._recent = recent[:, n_new:].copy()
        spans = recent[:, : n_new + apart].copy()
        for later in range(1, self._span):
            spans += recent[:, later : later + n_new + apart]
        full = spans[-1] >= self.n_strides / 2
        means = spans[:-1] / np.where(full, spans[-1], np.inf)
        usable = full[apart:] & full[:-apart]
        return (means[:, apart:] - means[:, :-apart]) * usable, usable
