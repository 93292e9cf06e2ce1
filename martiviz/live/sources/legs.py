"""From samples of joint angles to strides in the form that a `Source` gives."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from martiviz.live.sources.mending import Angles, Mender
from martiviz.strides.conventions import phase_grid
from martiviz.strides.events.durations import GAP
from martiviz.strides.streaming import LegStride, StrideCutter


class Legs:
    """Cuts one unbroken stream of samples. Each leg's stride leaves without waiting for the other.

    `attrs` go on every stride.
    """

    def __init__(
        self,
        joints: Sequence[str],
        sides: Sequence[str],
        system: str,
        attrs: Mapping[str, Any],
        has_contacts: bool = False,
    ) -> None:
        self._cutter, self._mender = StrideCutter(joints, sides), Mender()
        self._attrs = attrs
        self._scalars = ["start_time", "stride_time", *["contact_time"] * has_contacts]
        labels = {"joint": list(joints), "side": list(sides), "system": [system]}
        self._coords = xr.Coordinates({"phase": phase_grid(), **labels})

    def push(self, sample: Angles) -> list[xr.Dataset]:
        """Take a sample that is later than the one before."""
        ready = self._mender.push(sample)
        return [self._labelled(stride) for each in ready for stride in self._cutter.push(*each)]

    def finish(self) -> list[xr.Dataset]:
        return [self._labelled(stride) for stride in self._cutter.finish()]

    def _labelled(self, stride: LegStride) -> xr.Dataset:
        own = np.array(self._cutter.sides) == stride.side
        if self._mender.spoils(stride.start_time, stride.start_time + stride.stride_time):
            stride, own = stride._replace(left_out=GAP), np.zeros_like(own)
        angle = np.where(own, stride.angle[..., None], np.nan)[..., None]
        variables: dict[str, Any] = {
            "angle": (("phase", "joint", "side", "system"), angle, {"units": "deg"}),
            "left_out": stride.left_out,
            "stride": stride.number,
            "time": stride.start_time,
        }
        for name in self._scalars:
            variables[name] = ("side", np.where(own, getattr(stride, name), np.nan), {"units": "s"})
        labelled = xr.Dataset(variables, self._coords, {**self._attrs, "leg": stride.side})
        return labelled.set_coords(["stride", "time", "start_time"])
