"""`StrideCutter`: takes samples in the caller's form, and gives strides in it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from martiviz.errors import InputError
from martiviz.stats.arrays import Floats
from martiviz.strides.conventions import JOINTS, N_PHASE, SIDES
from martiviz.strides.cutting import SECONDS, run_labels
from martiviz.strides.events.landmarks import SWEEPS
from martiviz.strides.kinds import with_conditions
from martiviz.strides.labels import with_label_dimensions
from martiviz.strides.measuring import Measure, as_dataset, as_variables
from martiviz.strides.signal.recording import Recording
from martiviz.strides.signal.resampling import check_n_phase
from martiviz.strides.streaming.numbering import Given
from martiviz.strides.streaming.stream import Stream

# Samples are stored in pieces of at most this many, so that a clock that hardly moves costs
# no memory.
_MOST_AT_ONCE = 20_000


class LegStride(NamedTuple):
    """One leg's finished stride. In a missing one, `left_out` says why and all else is NaN."""

    number: int
    side: str
    start_time: float
    stride_time: float
    contact_time: float
    angle: Floats
    """By phase and joint, in degrees."""
    left_out: str


class StrideCutter:
    """Turns samples into numbered strides as they arrive, by the rules of `cut_strides`.

    Every leg yields every number once and in order, as a missing stride where need be. A left
    stride and the right stride that starts during it share their number.

    For joint angles and contact flags, give one sample at a time to `push`, and end with `finish`.
    For any signals, start with `like`, give any number of samples to `feed`, and end with `close`.

    Parameters
    ----------
    joints, sides
        What the rows and the columns of each sample hold.
    n_phase
        Points per curve.
    first_number
        The number of the first stride, for carrying on a recording.

    Attributes
    ----------
    ignored : int
        Samples that were dropped because their time was not later than the one before.

    Examples
    --------
    >>> from martiviz.simulate import simulate_run, simulate_signals
    >>> from martiviz.strides.streaming import StrideCutter
    >>> angle = simulate_signals(simulate_run(n_strides=2)).angle.sel(system="imu")
    >>> cutter = StrideCutter()
    >>> for time, sample in zip(angle.time.values, angle.values):
    ...     for stride in cutter.push(time, sample):
    ...         print(stride.number, stride.side, stride.angle.shape)
    1 left (101, 3)
    1 right (101, 3)
    2 left (101, 3)
    2 right (101, 3)
    """

    def __init__(
        self,
        joints: Sequence[str] = JOINTS,
        sides: Sequence[str] = SIDES,
        *,
        n_phase: int = N_PHASE,
        first_number: int = 1,
    ) -> None:
        self.joints, self.sides = tuple(joints), tuple(sides)
        if not set(self.joints) & set(SWEEPS):
            raise InputError(f"joints is {joints!r}. Include the knee, the hip or the ankle.")
        if not self.sides or len(set(self.sides) & set(SIDES)) < len(self.sides):
            raise InputError(f'sides is {sides!r}. Give "left", "right" or both.')
        variables = {
            "angle": (("time", "joint", "side"), np.empty((0, len(joints), len(sides)))),
            "contact": (("time", "side"), np.empty((0, len(sides)))),
        }
        signals = xr.Dataset(variables, {"joint": list(joints), "side": list(sides)})
        self._start(signals, n_phase, first_number)

    @classmethod
    def like(cls, signals: xr.Dataset, *, n_phase: int = N_PHASE, first_number: int = 1) -> Self:
        """A cutter for any signals that `cut_strides` takes.

        Parameters
        ----------
        signals
            Shows the variables, with their labels and attributes. Its samples are not used.
        n_phase, first_number
            As for `StrideCutter`.

        Returns
        -------
        StrideCutter

        Examples
        --------
        >>> from martiviz.simulate import simulate_run, simulate_signals
        >>> from martiviz.strides.streaming import StrideCutter
        >>> plates = simulate_signals(simulate_run(n_strides=20), rate_hz=1000)[["force"]]
        >>> cutter = StrideCutter.like(plates)
        >>> strides = cutter.feed(plates.time, {"force": plates.force}) + cutter.close()
        >>> len(strides), int(strides[-1].stride), strides[-1].leg
        (40, 20, 'right')
        """
        cutter = cls.__new__(cls)
        cutter.joints = tuple(signals.indexes.get("joint", ()))
        cutter.sides = tuple(signals.indexes.get("side", ()))
        cutter._start(signals.isel(time=slice(0), missing_dims="ignore"), n_phase, first_number)
        return cutter

    def _start(self, signals: xr.Dataset, n_phase: int, first_number: int) -> None:
        check_n_phase(n_phase)
        self._signals, self._form = signals, Recording.of(signals)
        if not self._form.signals:
            raise InputError("There are no signals to cut. Give numeric variables over `time`.")
        self.n_phase, self.ignored, self._now = n_phase, 0, -math.inf
        self._stream = Stream(self._form, n_phase, first_number)
        # For each variable, the shape of one sample, and where its values go in the history.
        self._layout: dict[str, tuple[tuple[int, ...], np.ndarray]] = {}
        labelled, row = with_label_dimensions(signals), 1
        for name in dict.fromkeys(signal.name for signal in self._form.signals):
            shape = signals[name].transpose("time", ...).shape[1:]
            sizes = {dim: n for dim, n in labelled[name].sizes.items() if dim != "time"}
            places = xr.Variable(
                list(sizes), np.arange(math.prod(shape)).reshape([*sizes.values()])
            )
            by_side = places.transpose("side", ..., missing_dims="ignore").values.ravel()
            self._layout[name] = shape, row + np.argsort(by_side)
            row += by_side.size
        self._blanks: dict[tuple[str, str | None], Measure] = {}
        self._empty: xr.Dataset | None = None

    @property
    def notes(self) -> list[str]:
        """What the strides are cut from, and what was mended."""
        return [*self._stream.diagnosis.notes.values(), *self._stream.mender.notes]

    @property
    def faults(self) -> Counter[str]:
        """How many strides were left out, by reason."""
        return self._stream.faults

    def feed(self, time: ArrayLike, values: Mapping[str, ArrayLike]) -> list[xr.Dataset]:
        """Take some samples. The strides do not depend on how many come at a time.

        Parameters
        ----------
        time
            In seconds, for each sample.
        values
            For each variable, its samples by its other dimensions, with NaN where unknown.

        Returns
        -------
        list of xarray.Dataset
            Each is one leg's stride, like a row of `cut_strides` in which the other side is NaN.
            The attribute `leg` names its side, or is "".
        """
        time = np.atleast_1d(np.asarray(time, float))
        samples = np.full((self._stream.history.width, time.size), np.nan)
        samples[0] = np.where(np.isfinite(time), time, -np.inf)
        for name, given in values.items():
            if name not in self._layout:
                raise InputError(f"{name} is not among the signals: {', '.join(self._layout)}.")
            (shape, rows), array = self._layout[name], np.asarray(given, float)
            if array.shape != (time.size, *shape):
                raise InputError(f"{name} has shape {array.shape}. Give {(time.size, *shape)}.")
            samples[rows] = array.reshape(time.size, rows.size).T
        later = samples[0] > np.maximum.accumulate(np.append(self._now, samples[0]))[:-1]
        self.ignored += int((~later).sum())
        samples, strides = samples[:, later], []
        while samples.size:
            n = int(np.searchsorted(samples[0, :_MOST_AT_ONCE], self._stream.due)) + 1
            piece, samples = samples[:, :n], samples[:, n:]
            self._stream.history.room(piece.shape[1])[:] = piece
            self._now = piece[0, -1]
            if self._now >= self._stream.due:
                strides += self._labelled(self._stream.look())
        return strides

    def close(self) -> list[xr.Dataset]:
        """At the end of the stream: any last strides and missing ones, as `feed` gives them."""
        return self._labelled(self._stream.look(ended=True))

    def push(
        self, time: float, angles: ArrayLike, contact: ArrayLike | None = None
    ) -> list[LegStride]:
        """Take one sample, and return the strides that it finishes: usually none.

        `time` is in seconds, `angles` in degrees by joint and side with NaN where unknown, and
        `contact` is one flag per side.
        """
        if tuple(self._layout) != ("angle", "contact"):
            raise InputError("push takes joint angles and contact flags only. Use feed.")
        angles = np.asarray(angles, float)
        flags = [math.nan] * len(self.sides) if contact is None else np.ravel(contact).tolist()
        if angles.shape != (len(self.joints), len(self.sides)) or len(flags) != len(self.sides):
            raise InputError(
                f"A sample has angles of shape {angles.shape} and {len(flags)} contact flags. Give "
                f"{len(self.joints)} joints by {len(self.sides)} sides, and a flag per side if any."
            )
        if not self._now < time < math.inf:
            self.ignored += 1
            return []
        self._now = time
        self._stream.history.room(1)[:, 0] = [time, *angles.T.ravel().tolist(), *flags]
        return list(map(self._plain, self._stream.look())) if time >= self._stream.due else []

    def finish(self) -> list[LegStride]:
        """At the end of the stream: any last strides and missing ones, as `push` gives them."""
        return list(map(self._plain, self._stream.look(ended=True)))

    def _plain(self, stride: Given) -> LegStride:
        found = {signal.name: values[0] for signal, values in stride.measures}
        return LegStride(
            stride.number,
            stride.side or "",
            math.nan if stride.left_out else float(stride.start),
            float(found.get("stride_time", math.nan)),
            float(found.get("contact_time", math.nan)),
            found.get("angle", np.full((self.n_phase, len(self.joints)), np.nan)),
            stride.left_out,
        )

    def _labelled(self, strides: list[Given]) -> list[xr.Dataset]:
        # Every stride has every variable that any has had, so that they stack.
        for signal, values in (measure for stride in strides for measure in stride.measures):
            if (signal.name, signal.side) not in self._blanks:
                self._blanks[signal.name, signal.side] = Measure(signal, values * np.nan)
                self._empty = None
        return [self._dataset(stride) for stride in strides]

    def _dataset(self, stride: Given) -> xr.Dataset:
        # Filling a copy is several times quicker than building a Dataset.
        if self._empty is None:
            self._empty = self._empty_stride()
        labelled, sides = self._empty.copy(), self._form.sides
        values = as_variables([*self._blanks.values(), *stride.measures], sides)
        for name, variable in values.items():
            labelled.variables[name].data = variable.values[0, ...]
        scalars = {"stride": stride.number, "time": stride.start, "left_out": stride.left_out}
        for name, value in scalars.items():
            labelled.variables[name].data = np.array(value)
        if stride.side:
            starts = [stride.start if side == stride.side else math.nan for side in sides]
            labelled.variables["start_time"].data = np.array(starts)
        labelled.attrs["leg"] = stride.side or ""
        return labelled

    def _empty_stride(self) -> xr.Dataset:
        lead, sides = self._stream.lead, self._form.sides
        assert lead is not None
        labels = run_labels(self._signals, lead.marker)
        empty = with_conditions(as_dataset(list(self._blanks.values()), sides, labels))
        coords: dict[str, object] = {"stride": 0, "time": ((), math.nan, SECONDS)}
        if lead.side:
            coords["start_time"] = ("side", np.full(len(sides), math.nan), SECONDS)
        return empty.isel(stride=0).assign(left_out="").assign_coords(coords).assign_attrs(labels)
