"""The interface between a `Session` and whatever delivers strides."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import xarray as xr

# Kinds of fault that more than one part of the monitor counts.
REPEATED_STRIDES = "repeated strides"
RESTARTS = "restarts of the source"


class Source(ABC):
    """Something that delivers strides. A source of your own needs only `poll`.

    Attributes
    ----------
    name
        What the run is called.
    finished
        Set this once no more strides will come, and the session ends.
    faults
        Counts by kind, such as ``faults["lost packets"] += 1``. They are shown and recorded.
    problem
        One line on what keeps strides from coming, or "".
    notes
        Each guess about the data. They are recorded.
    heard
        `time.monotonic()` of the latest sample, for a source that knows more than its strides show.
    patience_s
        The signal counts as lost after this long without a stride or a sample.
    repeatable
        Whether it starts again from its first stride each time it is opened, as a file does.
    pauses
        Whether its clock stands still while no monitor is running, as a replay's does. The
        recording's clock then makes up for the outage.

    Examples
    --------
    >>> import xarray as xr
    >>> from martiviz.live import Session, Source
    >>> class Footpod(Source):
    ...     readings = [0.24, 0.25, 0.23]
    ...
    ...     def poll(self):
    ...         self.finished = len(self.readings) == 1
    ...         return [xr.Dataset({"contact_time": self.readings.pop(0)})]
    >>> Session(Footpod(), "footpod.mvlive").start().wait().stride
    3
    """

    name = "Live run"
    finished = False
    problem = ""
    notes: Sequence[str] = ()
    heard = -math.inf
    patience_s = 5.0
    repeatable = False
    pauses = False

    @cached_property
    def faults(self) -> Counter[str]:
        return Counter()

    @abstractmethod
    def poll(self) -> Iterable[xr.Dataset]:
        """The strides finished since the last call, without waiting for more.

        Returns
        -------
        iterable of xarray.Dataset
            Each is like ``run.isel(stride=i)``. Without a `stride` coordinate they are counted. A
            variable may be absent from any of them, the first included. The attribute `leg` says
            that only that side is given, and a new value of the attribute `stream` that the
            numbers and the clock have started afresh.
        """

    def skip_to(self, stream: str, stride: int) -> None:  # noqa: B027
        """Called on resuming, so that strides which are already recorded may be left out.

        Parameters
        ----------
        stream
            The attribute `stream` of the last stride that was recorded.
        stride
            That stride's number, as the source gave it.
        """

    def close(self) -> Iterable[xr.Dataset]:
        """Let go of any device or file.

        Returns
        -------
        iterable of xarray.Dataset
            The strides that were still held back, as `poll` gives them.
        """
        return ()
