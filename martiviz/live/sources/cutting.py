"""From one unbroken stream of samples to strides in the form that a `Source` gives."""

from collections.abc import Mapping
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from martiviz.strides.streaming import StrideCutter


class Cutting:
    """Cuts signals like `example`. `attrs` go on every stride, and `notes` is added to."""

    def __init__(
        self,
        example: xr.Dataset,
        attrs: Mapping[str, Any],
        notes: dict[str, None],
        first_number: int = 1,
    ) -> None:
        self._cutter = StrideCutter.like(example, first_number=first_number)
        self._attrs, self._notes = attrs, notes
        self.next_number = first_number

    def feed(self, time: ArrayLike, values: Mapping[str, ArrayLike]) -> list[xr.Dataset]:
        return self._labelled(self._cutter.feed(time, values))

    def close(self) -> list[xr.Dataset]:
        return self._labelled(self._cutter.close())

    def _labelled(self, strides: list[xr.Dataset]) -> list[xr.Dataset]:
        self._notes.update(dict.fromkeys(self._cutter.notes))
        for stride in strides:
            stride.attrs.update(self._attrs)
            self.next_number = max(self.next_number, int(stride.variables["stride"].values) + 1)
        return strides
