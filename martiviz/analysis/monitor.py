"""`Monitor`: the test, one stride at a time."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from martiviz.analysis.core.context import ContextColumns, variables_of
from martiviz.analysis.core.engine import Evidence, Explanation, Past
from martiviz.analysis.core.history import History
from martiviz.analysis.core.layout import Layout, Run, as_strides, numbers
from martiviz.analysis.core.whole_run import Baseline, RunMonitor
from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.keyword_types import AllSettings
from martiviz.strides.conventions import monitored_variables

Labelled = xr.DataArray | xr.Dataset


@dataclass(frozen=True, repr=False)
class State:
    """Where a `Monitor` stands after a stride. Later strides do not alter it.

    Its values are floats for a single channel, DataArrays over the channels of a variable, and
    Datasets of those for strides of a whole run.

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
    _layouts: Sequence[Layout]
    _of_run: bool
    _evidence: Sequence[Evidence]
    _alarm_strides: Sequence[np.ndarray]
    _explanations: Sequence[Sequence[Explanation]]

    @property
    def score(self) -> Any:
        return self._labelled([each.score[:, -1] for each in self._evidence])

    @property
    def martingale(self) -> Any:
        return self._labelled([each.martingale[:, -1] for each in self._evidence])

    @property
    def threshold(self) -> Any:
        return self._labelled([each.threshold[:, -1] for each in self._evidence])

    @property
    def alarm_stride(self) -> Any:
        """Each channel's first alarm. NaN if there is none yet."""
        return self._labelled(self._alarm_strides)

    @property
    def onset_stride(self) -> Any:
        """Where the change began, as it looked at the alarm. It needs `Monitor(history=...)`."""
        return self._explained("onset_stride")

    @property
    def change_size(self) -> Any:
        """The size of that change, in the data's units."""
        return self._explained("change_size")

    @property
    def change(self) -> Any:
        """That change in words; "" if there is no alarm yet."""
        return self._explained("change")

    def _explained(self, name: str) -> Any:
        if not self._explanations:
            raise InputError(
                f"{name} needs past strides, and this monitor keeps none. Make it with, say, "
                "Monitor(history=500)."
            )
        return self._labelled([Explanation.columns(each)[name] for each in self._explanations])

    def _labelled(self, values: Sequence[np.ndarray]) -> Any:
        if not self._of_run and not self._layouts[0].dims:
            return values[0].item()
        arrays = {
            layout.name: layout.template.copy(deep=False, data=own.reshape(layout.shape).copy())
            for layout, own in zip(self._layouts, values, strict=True)
        }
        return xr.Dataset(arrays) if self._of_run else arrays.popitem()[1]

    def __repr__(self) -> str:
        alarms = sum(int(np.isfinite(each).sum()) for each in self._alarm_strides)
        return f"State(stride {self.stride}, {self.stage}, {alarms} channels in alarm)"


class Monitor:
    """Judges strides as they arrive, with the settings and the numbers of `detect`.

    Parameters
    ----------
    baseline
        An earlier, rested run that stands in for the training strides.
    history
        How many of the latest strides to keep, so that each alarm comes with its onset and size.
        The training strides, and as many again as `history` after them, are kept too. An onset
        further back is placed at the oldest of the latest. By default no stride is kept.

    Examples
    --------
    >>> import martiviz as mv
    >>> knee = mv.simulate_run().angle.sel(joint="knee", side="left", system="imu")
    >>> monitor = mv.Monitor(method="robust", history=300)
    >>> for stride in knee:
    ...     state = monitor.update(stride)
    >>> bool(state.alarm_stride == mv.detect(knee, method="robust").alarm_stride)
    True
    >>> state.change
    'knee flexion ...'
    """

    @takes_settings
    def __init__(
        self, *, baseline: Baseline = None, history: int = 0, **settings: Unpack[AllSettings]
    ) -> None:
        if not isinstance(history, int | np.integer) or isinstance(history, bool) or history < 0:
            raise InputError(f"history is {history!r}. Give a number of strides, such as 500.")
        self._settings, self._baseline, self._n_kept = Settings.of(settings), baseline, history
        self._monitor: RunMonitor | None = None
        self._of_run, self._last, self._stage = False, 0, ""
        self._histories: list[History] = []
        self._form: tuple[Any, ...] = ()
        self._columns = ContextColumns(xr.Dataset())

    def update(self, stride: float | Run) -> State:
        """Take the next stride and return the state after it.

        Parameters
        ----------
        stride
            A number, a curve, a DataArray such as `run.angle.isel(stride=0)`, or a whole stride
            of a run such as `run.isel(stride=0)`. NaN makes it missing. With a `stride`
            dimension it is several strides. One that is refused leaves the monitor as it was.

        Returns
        -------
        State
            Where the monitor stands after the last of the strides.

        Examples
        --------
        >>> import martiviz as mv
        >>> mv.Monitor().update(mv.simulate_run().angle.isel(stride=slice(0, 250)))
        State(stride 250, monitoring, 0 channels in alarm)
        """
        given = stride if isinstance(stride, Labelled) else numbers(stride)
        variables = variables_of(given) if isinstance(given, Labelled) else {}
        monitor, columns, form = self._monitor, self._columns, _form(given, variables)
        number = variables.get("stride")
        if monitor and form and form == self._form:
            # Like the last stride in every way, so xarray's bookkeeping can be skipped.
            values = [_plain(given, part.layout) for part in monitor.parts]
            strides = np.array([self._last + 1]) if number is None else number.values[None]
        else:
            data = self._with_strides(given, numbered=number is not None)
            monitor, strides = monitor or self._started(data), data["stride"].values
            values, in_order = self._matched(data, monitor)
            form = form if in_order else ()
            columns = ContextColumns(given if isinstance(given, Labelled) else data)
        if self._monitor and strides[0] <= self._last:
            raise InputError(
                f"Stride {strides[0]} came after stride {self._last}. Send strides in order, "
                "and start a new Monitor for a new run."
            )
        if self._monitor is None:
            self._monitor, self._baseline, self._of_run = monitor, None, type(given) is xr.Dataset
            self._histories = [History(p, self._n_kept) for p in monitor.parts if self._n_kept]
        self._form, self._columns, self._last = form, columns, strides[-1].item()

        context = columns.read(variables, len(strides))
        evidence = monitor.feed(values, strides, context)
        for history, own, found in zip(self._histories, values, evidence, strict=False):
            history.add(Past(own, strides, context, found))
        if self._stage != "monitoring":
            self._stage = monitor.progress.stage
        return State(
            self._last,
            self._stage,
            monitor.alarm_stride,
            [part.layout for part in monitor.parts],
            self._of_run,
            evidence,
            [part.alarm_stride for part in monitor.parts],
            [history.explanations for history in self._histories],
        )

    def _started(self, data: Labelled) -> RunMonitor:
        if isinstance(data, xr.Dataset):
            return RunMonitor.of_run(data, self._settings, self._baseline)
        return RunMonitor.of_variable(data, self._settings, self._baseline)

    def _with_strides(self, given: Labelled | np.ndarray, numbered: bool) -> Labelled:
        """With a numbered `stride` dimension."""
        if self._monitor and self._of_run != isinstance(given, xr.Dataset):
            began = "a whole run" if self._of_run else "one variable"
            raise InputError(f"This monitor began with strides of {began}. Go on with those.")
        if isinstance(given, np.ndarray):
            if given.ndim > 1:
                raise InputError(
                    f"This stride has the shape {given.shape}. Give one number, one curve, or a "
                    "DataArray that names its dimensions."
                )
            given = as_strides(given[None])
        data = given if "stride" in given.dims else given.expand_dims("stride")
        n_strides = data.sizes["stride"]
        if not n_strides:
            raise InputError("There is no stride in this update. Give at least one.")
        if not numbered:
            data = data.assign_coords(stride=self._last + np.arange(1, n_strides + 1))
        return data

    @staticmethod
    def _matched(data: Labelled, monitor: RunMonitor) -> tuple[list[np.ndarray], bool]:
        """Each part's values, and whether they were in its order already."""
        if isinstance(data, xr.Dataset):
            known = {part.layout.name for part in monitor.parts}
            if late := [name for name in monitored_variables(data) if name not in known]:
                raise InputError(
                    f"This stride has {late[0]}, which the first stride lacked. Give it from the "
                    "first stride on, as NaN until it has values, or leave it out."
                )
        values, in_order = [], True
        for layout in (part.layout for part in monitor.parts):
            if isinstance(data, xr.Dataset) and layout.name not in data:
                raise InputError(f"This stride has no {layout.name}. Give NaN if it is missing.")
            own = as_strides(data[layout.name] if isinstance(data, xr.Dataset) else data)
            matched = layout.match(own, "This stride")
            values.append(layout.values(matched))
            in_order &= matched is own and own.dims[1:] == layout.stride_dims
        return values, in_order


def _plain(stride: Labelled | np.ndarray, layout: Layout) -> np.ndarray:
    own = stride.variables[layout.name] if isinstance(stride, xr.Dataset) else stride
    return (own if isinstance(own, np.ndarray) else own.values).reshape(1, *layout.stride_shape)


class _Labels:
    """An index that compares as a whole. Strides of one run share theirs, which is quick to see."""

    def __init__(self, index: pd.Index) -> None:
        self._index = index

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Labels) and (
            self._index is other._index or self._index.equals(other._index)
        )


def _form(stride: Labelled | np.ndarray, variables: Any) -> tuple[Any, ...]:
    """The shapes, labels and variables of a single stride; nothing for several."""
    if isinstance(stride, np.ndarray):
        return (stride.shape,)
    dims: tuple[Hashable, ...] = tuple(stride.dims)
    if "stride" in dims:
        return ()
    labels = [_Labels(stride.get_index(d)) for d in dims if d != "phase" and d in variables]
    arrays = variables.values() if isinstance(stride, xr.Dataset) else [stride.variable]
    return (list(variables), labels, [(a.dims, a.shape, a.dtype.kind in "fiu") for a in arrays])
