"""Faults of a channel's strides that have only one reading: a freeze, a jump in units or sign.

Each stride is judged by those before it only, so a file and a stream give the same.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
import xarray as xr

from martiviz.stats.arrays import Bools, Floats
from martiviz.strides.conventions import channel_name, stride_word
from martiviz.strides.kinds import MOVEMENT, kind_of
from martiviz.strides.words import spoken

TIMES = ("stride_time", "step_time", "contact_time")
POSSIBLE_S = (0.04, 4.0)
"""A sprinter's foot is down for longer than the first, and nobody's stride lasts the second."""
_FORCES = ("force", "peak_force")

# The median of a channel's first so many strides is what later ones are held against.
_REFERENCE_STRIDES = 9
# It says nothing of units unless half of those strides lie within this share of it.
_STEADY = 0.15
# A stride that is this close to the reference once a factor is taken off, as a share of the
# reference, was in those units. No change of form gives such a factor, nor undoes one.
_FITS = 0.3
# A time has no other units anywhere near, so may also be this many times off: a walk, say.
_TIMES_FIT = 3.0
# No angle, force or time changes by this factor, in any gait.
_IMPOSSIBLE_FACTOR = 20.0
# A number is frozen once it has repeated so often that its own rate of repeats would give that
# with less than this chance. Real strides resemble their neighbours, hence the wide margins.
_LEAST_REPEATS, _BY_CHANCE = 10, 1e-12
# A whole curve never repeats by chance, but a table made by hand may do so from its start.
_CURVES_BY_CHANCE = 0.1


class Repeats:
    """Finds where a channel that used to vary has come to hold one value."""

    def __init__(self) -> None:
        self._last: Floats | None = None
        self._run = self._pairs = self._repeats = 0
        self._rate = 1.0

    def frozen(self, strides: Floats) -> Bools:
        """For the next strides, each a row of one or more numbers."""
        before = strides[:1] * np.nan if self._last is None else self._last
        self._last, frozen = strides[-1:].copy(), np.zeros(len(strides), bool)
        same = strides[:, 0] == np.append(before[:, 0], strides[:-1, 0])
        if not same.any():
            self._run, self._pairs = 0, self._pairs + len(strides)
            return frozen
        same &= (strides == np.concatenate([before, strides[:-1]])).all(axis=1)
        is_curve = strides.shape[1] > 1
        least, chance = (1, _CURVES_BY_CHANCE) if is_curve else (_LEAST_REPEATS, _BY_CHANCE)
        for at, repeats in enumerate(same.tolist()):
            self._run = self._run + 1 if repeats else 0
            if self._run == 1 and self._pairs > _REFERENCE_STRIDES:
                self._rate = (self._repeats + 1) / (self._pairs + 1)
            varied = self._rate < chance if is_curve else self._rate**self._run < chance
            if self._run >= least and varied:
                frozen[at] = True
            else:
                self._pairs, self._repeats = self._pairs + 1, self._repeats + repeats
        return frozen


class ChannelMender:
    """Mends one channel's strides, in one go or a few at a time.

    `origin` is "table", "signals" or "watch". A watch's records are smoothed and often stand
    still, so only their units are looked at. Signals were checked for freezes before the cut.
    """

    def __init__(self, variable: str, units: str, origin: str) -> None:
        self._is_time = variable in TIMES and units == "s"
        self._is_bodily = origin != "watch" and (self._is_time or variable in ("angle", *_FORCES))
        self._repeats = Repeats() if origin == "table" else None
        self._first: list[Floats] = []
        self._reference: Floats | None = None
        if variable == "angle":
            self._factors = [-1.0, 180 / np.pi, np.pi / 180]
        elif variable in _FORCES:
            # A force that is a thousandth of what it was may be in kN or in body weights.
            self._factors = [-1.0]
        else:
            self._factors = [1e3, 1e-3]

    def mend(self, strides: Floats) -> tuple[Floats, dict[str, int]]:
        """The next strides, by their points. With them what was done, and to which row first."""
        strides = np.ascontiguousarray(strides)
        rows = np.flatnonzero(np.isfinite(strides.sum(axis=1)))
        if not rows.size:
            return strides, {}
        known = strides if rows.size == len(strides) else strides[rows]
        done: dict[str, int] = {}
        factors = self._factors_of(known)
        frozen = self._repeats.frozen(known) if self._repeats else np.zeros(rows.size, bool)
        if not (frozen.any() or (factors != 1).any()):
            return strides, done
        if frozen.any():
            done["is frozen at one value, and is missing for as long"] = int(rows[frozen][0])
        for factor in np.unique(factors[(factors != 1) & ~frozen]):
            among = np.isnan(factors) if np.isnan(factor) else factors == factor
            done[_said(factor)] = int(rows[among][0])
        strides = strides.copy()
        strides[rows] = known / np.where(frozen, np.nan, factors)[:, None]
        return strides, done

    def _factors_of(self, strides: Floats) -> Floats:
        """What each stride is too large by: 1 if nothing, and NaN if it is beyond mending."""
        factors = np.ones(len(strides))
        if wanted := _REFERENCE_STRIDES - len(self._first):
            self._first += list(strides[:wanted].copy())
            if len(self._first) == _REFERENCE_STRIDES:
                self._reference = self._steady(np.array(self._first))
        if (reference := self._reference) is None:
            return factors
        size = np.linalg.norm(reference)
        scale = strides @ reference / size**2
        for factor in self._factors:
            if self._is_time:
                fits = (scale / factor > 1 / _TIMES_FIT) & (scale / factor < _TIMES_FIT)
            elif (fits := np.abs(scale / factor - 1) < _FITS).any():
                misfit = np.linalg.norm(strides[fits] / factor - reference, axis=1)
                fits[fits] = misfit < _FITS * size
            factors[fits] = factor
        if self._is_bodily:
            # A curve is judged by how far it swings, since a dead sensor may rest at any value.
            is_curve = reference.size > 1
            extent = np.ptp(strides, axis=1) / np.ptp(reference) if is_curve else np.abs(scale)
            beyond = (extent > _IMPOSSIBLE_FACTOR) | (extent < 1 / _IMPOSSIBLE_FACTOR)
            factors[beyond & (factors == 1)] = np.nan
        return factors

    def _steady(self, first: Floats) -> Floats | None:
        reference = np.median(first, axis=0)
        scatter = np.median(np.linalg.norm(first - reference, axis=1))
        flat = reference.size > 1 and not np.ptp(reference)
        if flat or scatter >= _STEADY * np.linalg.norm(reference):
            return None
        # It may be the first strides whose units are wrong.
        for factor in (1, *self._factors) if self._is_time else ():
            if POSSIBLE_S[0] < np.median(reference) / factor < POSSIBLE_S[1]:
                return reference / factor
        return reference


def _said(factor: float) -> str:
    if np.isnan(factor):
        return "is dead or in other units, and is missing for as long"
    if factor == -1:
        return "has its sign flipped, which was undone"
    size = f"{max(factor, 1 / factor):,.4g} times too {'large' if factor > 1 else 'small'}"
    return f"is {size}, as if its units had changed, which was undone"


class RowMender:
    """Mends a run's strides as they come, each a Dataset of one stride or of several."""

    def __init__(self, origin: str = "table") -> None:
        self._origin = origin
        self._channels: dict[str, ChannelMender] = {}
        self._notes: dict[tuple[str, str], str] = {}
        self._n_rows = 0

    @property
    def notes(self) -> list[str]:
        """What was mended, and where first."""
        return list(self._notes.values())

    def mend(self, strides: xr.Dataset, line_of: Callable[[int], str] | None = None) -> xr.Dataset:
        """The strides, mended. `line_of` says where in its file a row of them stands."""
        single, word = "stride" not in strides.dims, stride_word(strides)
        origin = "watch" if word == "record" else self._origin
        counted = self._n_rows + 1 + np.arange(strides.sizes.get("stride", 1))
        numbers = strides["stride"].values.ravel() if "stride" in strides.coords else counted
        self._n_rows += counted.size

        def place(row: int) -> str:
            return f"{word} {numbers[row]}" + (f" ({line_of(row)})" if line_of else "")

        changed = {}
        for name, data in strides.data_vars.items():
            if data.dtype.kind != "f" or kind_of(data) != MOVEMENT or not data.size:
                continue
            if single or "stride" in data.dims:
                ordered = data.variable.transpose("stride", "phase", ..., missing_dims="ignore")
                dims = [dim for dim in ordered.dims if dim not in ("stride", "phase")]
                labels = product(*(strides.get_index(dim).tolist() for dim in dims))
                names = [channel_name(str(name), dict(zip(dims, x, strict=True))) for x in labels]
                values = ordered.values.reshape(counted.size, -1, len(names))
                units = str(data.attrs.get("units", ""))
                own = self.mend_values(values, names, (str(name), units, origin), place)
                if own is not values:
                    changed[name] = ordered.copy(data=own.reshape(ordered.shape))
                    changed[name] = changed[name].transpose(*data.dims)
        return strides.assign(changed) if changed else strides

    def mend_values(
        self,
        values: Floats,
        names: list[str],
        about: tuple[str, str, str],
        place: Callable[[int], str],
    ) -> Floats:
        """One variable by stride, point and channel. `about` are a `ChannelMender`'s arguments."""
        result = values
        for at, name in enumerate(names):
            if name not in self._channels:
                self._channels[name] = ChannelMender(*about)
            own, done = self._channels[name].mend(values[:, :, at])
            if done:
                result = values.copy() if result is values else result
                result[:, :, at] = own
            for what, row in done.items():
                note = f"From {place(row)}, the {spoken(name)} {what}."
                self._notes.setdefault((name, what), note)
        return result


def mended(
    run: xr.Dataset, line_of: Callable[[int], str] | None = None, origin: str = "table"
) -> xr.Dataset:
    """The run with what is certain mended, and a note for each thing done."""
    mender = RowMender(origin)
    return with_notes(mender.mend(run, line_of), mender.notes)


def with_notes(run: xr.Dataset, notes: list[str]) -> xr.Dataset:
    earlier = str(run.attrs.get("notes", "")).splitlines()
    return run.assign_attrs(notes="\n".join([*earlier, *notes])) if notes else run
