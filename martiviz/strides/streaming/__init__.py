"""Cuts strides as the samples arrive, by the rules of `cut_strides` applied to the last seconds."""

from martiviz.strides.streaming.cutter import LegStride, StrideCutter

__all__ = ["LegStride", "StrideCutter"]
