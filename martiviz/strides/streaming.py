"""Cuts strides from joint angles as the samples arrive, using the past only.

The landmarks and the rules for leaving a stride out are those of `cut_strides`, applied to the
last few seconds.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from martiviz.errors import InputError
from martiviz.strides.conventions import JOINTS, N_PHASE, SIDES
from martiviz.strides.events import durations
from martiviz.strides.events.landmarks import (
    LOOKAHEAD_S,
    SWEEPS,
    Cuts,
    angle_cuts,
    clear_of_gaps,
    find_wraps,
    flag_contacts,
    unwrapped,
)
from martiviz.strides.pairing import pick
from martiviz.strides.signal.resampling import Normaliser, check_n_phase
from martiviz.strides.signal.sampling import NO_SPANS, Floats, Spans

_LOOK_EVERY_S = 0.07
_MEMORY_S = durations.LONGEST_S + 1.5
_MOST_SAMPLES = 20_000
# Two looks at one landmark agree far more closely than this.
_SAME_CUT_S = 0.1
_LATEST_S = 0.2
_USUAL_OF = 1000


class LegStride(NamedTuple):
    """One leg's finished stride. In a missing one, `left_out` says why and all else is NaN."""

    number: int
    side: str
    start_time: float
    stride_time: float
    contact_time: float
    # By phase and joint, in degrees.
    angle: Floats
    left_out: str


@dataclass
class _Leg:
    side: str
    number: int
    cut: float = -math.inf
    uses_flags: bool = False
    # Why strides have been missing since the last good one.
    trouble: str = durations.NOT_RECORDED
    durations: deque[float] = field(default_factory=lambda: deque(maxlen=_USUAL_OF))


class StrideCutter:
    """Turns samples of joint angles into numbered strides, each about 0.15 s after its end.

    Every leg yields every number once and in order, as a missing stride where need be. A left
    stride and the right stride that starts during it share their number.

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
        check_n_phase(n_phase)
        self.joints, self.sides, self.n_phase = tuple(joints), tuple(sides), n_phase
        if not set(self.joints) & set(SWEEPS):
            raise InputError(f"joints is {joints!r}. Include the knee, the hip or the ankle.")
        if not self.sides or len(set(self.sides) & set(SIDES)) < len(self.sides):
            raise InputError(f'sides is {sides!r}. Give "left", "right" or both.')
        self.ignored = 0
        self._legs = [_Leg(side, first_number - 1) for side in self.sides]
        # One row per sample: its time, its angles, its flags.
        self._samples = np.empty((0, 1 + (len(self.joints) + 1) * len(self.sides)))
        self._arrived: list[list[float]] = []
        self._now = self._looked = -math.inf
        # The number of the latest good stride, and when the left leg began that number.
        self._beat = (first_number, math.nan)

    def push(
        self, time: float, angles: ArrayLike, contact: ArrayLike | None = None
    ) -> list[LegStride]:
        """Take one sample, and return the strides that it finishes: usually none.

        `time` is in seconds, `angles` in degrees by joint and side with NaN where unknown, and
        `contact` is one flag per side. Once a leg's flags have shown a foot strike, they cut it.
        """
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
        self._arrived.append([time, *angles.ravel().tolist(), *flags])
        due = time - self._looked >= _LOOK_EVERY_S or len(self._arrived) > _MOST_SAMPLES
        return self._look(time - LOOKAHEAD_S) if due else []

    def finish(self) -> list[LegStride]:
        """At the end of the stream: any last strides, and missing ones that even out the legs."""
        strides = self._look(self._now) if math.isfinite(self._now) else []
        last = max(leg.number for leg in self._legs)
        return strides + [each for leg in self._legs for each in self._missing(leg, last)]

    def _look(self, until: float) -> list[LegStride]:
        samples = np.vstack([self._samples, *self._arrived])
        # One older sample stays, so that a silence still shows as a gap.
        oldest = max(int(np.searchsorted(samples[:, 0], self._now - _MEMORY_S)) - 1, 0)
        self._samples = samples = samples[oldest:][-_MOST_SAMPLES:]
        # The oldest samples lack their past, so may show cuts that are none.
        fresh = (self._looked - _LATEST_S, until)
        self._arrived, self._looked = [], self._now
        if len(samples) < 3:
            return []
        by_side = samples[:, 1:].reshape(len(samples), -1, len(self.sides)).T
        strides = []
        for leg, (*angles, flags) in zip(self._legs, by_side, strict=True):
            strides += self._advance(leg, samples[:, 0], angles, flags, fresh)
        # A leg that has fallen silent must not hold up the other.
        overdue = max(leg.number for leg in self._legs) - 2
        return strides + [each for leg in self._legs for each in self._missing(leg, overdue)]

    def _cuts(
        self, leg: _Leg, time: Floats, angles: list[Floats], flags: Floats
    ) -> tuple[Cuts, Spans]:
        if leg.uses_flags or np.isfinite(flags).any():
            contacts, gaps = flag_contacts(time, flags)
            cuts = clear_of_gaps(contacts.start, gaps)
            leg.uses_flags |= cuts.times.size > 0
            if leg.uses_flags:
                return cuts, contacts
        joint = next(joint for joint in SWEEPS if joint in self.joints)
        return angle_cuts(time, angles[self.joints.index(joint)], joint), NO_SPANS

    def _advance(
        self,
        leg: _Leg,
        time: Floats,
        angles: list[Floats],
        flags: Floats,
        fresh: tuple[float, float],
    ) -> list[LegStride]:
        wraps = [find_wraps(time, angle) for angle in angles]
        angles = [unwrapped(a) if w.start.size else a for a, w in zip(angles, wraps, strict=True)]
        cuts, contacts = self._cuts(leg, time, angles, flags)
        if cuts.gaps.touch(np.array([leg.cut]), time[-1:])[0]:
            leg.trouble = durations.GAP
        elif not leg.trouble and self._now - leg.cut > durations.LONGEST_S + _SAME_CUT_S:
            leg.trouble = durations.STOP

        strides = []
        since, until = max(fresh[0], leg.cut + _SAME_CUT_S), fresh[1]
        for end in cuts.times[(cuts.times > since) & (cuts.times <= until)]:
            start, leg.cut = leg.cut, float(end)
            # With more of the signal in view, the cut before may have proved false.
            if not np.any(np.abs(cuts.times - start) < _SAME_CUT_S):
                leg.trouble = leg.trouble or durations.IMPOSSIBLE
                continue
            span = np.array([start]), np.array([end])
            left_out = self._judge(leg, end - start, bool(cuts.gaps.touch(*span)[0]))
            if not left_out and any(jumps.touch(*span)[0] for jumps in wraps):
                left_out = durations.WRAP
            if left_out:
                leg.trouble = left_out
                continue
            normalise = Normaliser(time, *span, self.n_phase)
            curves = np.column_stack([normalise(angle)[0] for angle in angles])
            own = durations.contact_of(*span, contacts, cuts.gaps)
            contact_time = float(pick(contacts.end - contacts.start, own)[0])
            number = self._number(leg, start)
            strides += self._missing(leg, number - 1)
            strides.append(
                LegStride(number, leg.side, start, leg.cut - start, contact_time, curves, "")
            )
            leg.number, leg.trouble = number, ""
        return strides

    @staticmethod
    def _judge(leg: _Leg, seconds: float, broken: bool) -> str:
        duration, is_broken = np.array([seconds]), np.array([broken])
        if durations.is_possible(duration, is_broken)[0]:
            leg.durations.append(seconds)
        known = list(leg.durations) or [seconds]
        recent, usual = np.median(known[-durations.RECENT :]), np.median(known)
        return str(durations.why_left_out(duration, is_broken, float(recent), float(usual))[0])

    def _number(self, leg: _Leg, start: float) -> int:
        """The number of a good stride, counted on from the latest good stride of either leg."""
        recent = float(np.median(list(leg.durations)[-durations.RECENT :]))
        began = start - recent / 2 * (leg.side == "right")
        number, since = self._beat
        elapsed = began - since
        if elapsed > 1.5 * recent:
            missed = np.array([elapsed - recent])
            number += 1 + int(durations.strides_hidden(missed, np.array([leg.trouble]), recent)[0])
        elif not math.isnan(elapsed):
            number += round(elapsed / recent)
        number = max(number, leg.number + 1)
        self._beat = (number, began)
        return number

    def _missing(self, leg: _Leg, last: int) -> list[LegStride]:
        """The leg's strides up to number `last` that have not been given yet, as missing."""
        numbers, leg.number = range(leg.number + 1, last + 1), max(leg.number, last)
        shape, reason = (self.n_phase, len(self.joints)), leg.trouble or durations.NOT_RECORDED
        return [
            LegStride(n, leg.side, math.nan, math.nan, math.nan, np.full(shape, np.nan), reason)
            for n in numbers
        ]
