"""Several runs of one session as one run."""

from martiviz.strides.merging.runs import merge_runs

__all__ = ["merge_runs"]
