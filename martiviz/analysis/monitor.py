"""`Monitor`: the test, one stride at a time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from martiviz.analysis.core.engine import Engine, Evidence
from martiviz.analysis.core.layout import Layout, as_strides, numbers
from martiviz.analysis.detection import start_engine
from martiviz.analysis.settings import Settings
from martiviz.errors import InputError


@dataclass(frozen=True, repr=False)
class State:
    """Where a `Monitor` stands after a stride. Later strides do not alter it.

    Its values are floats for a single channel, and DataArrays over the channels otherwise.

    Examples
    --------
    >>> import martiviz as mv
    >>> state = mv.Monitor().update(0.72)
    >>> state.stride, state.stage, state.alarm_stride
    (1, 'reference', nan)
    """

    stride: int
    stage: str
    """"warm-up", "reference", "calibration" or "monitoring"."""
    run_alarm_stride: float
    """The alarm that holds δ over all channels together. NaN if there is none yet."""
    _layout: Layout
    _trace: Evidence
    _alarm_stride: np.ndarray

    @property
    def score(self) -> Any:
        return self._labelled(self._trace.score[:, -1])

    @property
    def martingale(self) -> Any:
        return self._labelled(self._trace.martingale[:, -1])

    @property
    def threshold(self) -> Any:
        return self._labelled(self._trace.threshold[:, -1])

    @property
    def alarm_stride(self) -> Any:
        """Each channel's first alarm. NaN if there is none yet."""
        return self._labelled(self._alarm_stride)

    def _labelled(self, values: np.ndarray) -> float | xr.DataArray:
        if not self._layout.dims:
            return float(values[0])
        return self._layout.template.copy(
            deep=False, data=values.reshape(self._layout.shape).copy()
        )

    def __repr__(self) -> str:
        alarms = int(np.isfinite(self._alarm_stride).sum())
        return f"State(stride {self.stride}, {self.stage}, {alarms} channels in alarm)"


class Monitor:
    """Judges strides as they arrive, with the settings and the numbers of `detect`.

    It keeps no past curves. To learn what an alarm is about (onset, size and place), run
    `detect` on the strides so far.

    Examples
    --------
    >>> import martiviz as mv
    >>> knee = mv.simulate_run().angle.sel(joint="knee", side="left", system="imu")
    >>> monitor = mv.Monitor(method="robust")
    >>> for stride in knee:
    ...     state = monitor.update(stride)
    >>> bool(state.alarm_stride == mv.detect(knee, method="robust").alarm_stride)
    True
    """

    def __init__(self, *, baseline: Any = None, **settings: Any) -> None:
        self._settings, self._baseline = Settings.of(settings), baseline
        self._engine: Engine | None = None
        self._form: tuple[Any, ...] = ()
        self._last = 0

    def update(self, stride: Any) -> State:
        """Take the next stride and return the state after it.

        A stride is a number, a curve, or a DataArray such as `run.angle.isel(stride=0)`; NaN
        makes it missing. A DataArray with a `stride` dimension is taken as several strides.
        A stride that is refused leaves the monitor as it was.

        Examples
        --------
        >>> import martiviz as mv
        >>> mv.Monitor().update(mv.simulate_run().angle.isel(stride=slice(0, 250)))
        State(stride 250, monitoring, 0 channels in alarm)
        """
        labelled = isinstance(stride, xr.DataArray)
        if not labelled and not isinstance(stride, xr.Dataset):
            stride = numbers(stride)
        engine, form = self._engine, _form(stride)
        number = stride.coords.variables.get("stride") if labelled else None
        if engine and form == self._form and form:
            # Like the last stride in every way, so xarray's bookkeeping can be skipped.
            values = np.asarray(stride).reshape(1, *engine.layout.stride_shape)
            strides = np.array([self._last + 1]) if number is None else number.values[None]
        else:
            data = self._as_strides(stride, numbered=number is not None)
            if engine is None:
                layout = Layout.of(data, self._settings)
                engine = start_engine(self._settings, layout, self._baseline)[0]
            matched = engine.layout.match(data, "This stride")
            values, strides = engine.layout.values(matched), matched["stride"].values
            in_order = matched is data and data.dims[1:] == engine.layout.stride_dims
            self._form = form if in_order else ()
        if self._engine and strides[0] <= self._last:
            raise InputError(
                f"Stride {strides[0]} came after stride {self._last}. Send strides in order, "
                "and start a new Monitor for a new run."
            )
        trace = engine.feed(values, strides)
        self._engine, self._baseline, self._last = engine, None, strides[-1].item()
        return State(
            self._last,
            engine.stage,
            engine.run_alarm_stride,
            engine.layout,
            trace,
            engine.alarm_stride,
        )

    def _as_strides(self, stride: Any, numbered: bool) -> xr.DataArray:
        if isinstance(stride, np.ndarray):
            if stride.ndim > 1:
                raise InputError(
                    f"This stride has the shape {stride.shape}. Give one number, one curve, or a "
                    "DataArray that names its dimensions."
                )
            stride = stride[None]
        elif "stride" not in stride.dims:
            stride = stride.expand_dims("stride")
        data = as_strides(stride)
        if not data.sizes["stride"]:
            raise InputError("There is no stride in this update. Give at least one.")
        return data if numbered else data.assign_coords(stride=data["stride"].values + self._last)


def _form(stride: Any) -> tuple[Any, ...]:
    """The shape and labels of a single stride of numbers; nothing for anything else."""
    if isinstance(stride, np.ndarray):
        return (stride.shape,)
    if isinstance(stride, xr.Dataset) or "stride" in stride.dims or stride.dtype.kind not in "fiu":
        return ()
    coords = stride.coords.variables
    labels = [
        coords[dim].to_index().tolist() for dim in stride.dims if dim != "phase" and dim in coords
    ]
    return (stride.dims, stride.shape, labels)
