"""One rested stride of a 70 kg rearfoot striker at about 3.5 m/s, and how fatigue alters it.

Positions in the cycle are in % of the stride, from foot strike. The foot leaves at about 35 %.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Joint(NamedTuple):
    """A joint's sagittal angle, flexion and dorsiflexion positive."""

    # Position and angle of each turning point of the curve.
    turns: tuple[tuple[float, float], ...]
    # The stride-to-stride standard deviation, in degrees.
    sd: float
    # Centre, width and signed weight of each part that fatigue alters. The largest weight is 1.
    altered: tuple[tuple[float, float, float], ...]


class Scalar(NamedTuple):
    """A number per stride and side, which fatigue moves in `direction`."""

    mean: float
    sd: float
    direction: int
    units: str


ANGLES = {
    # Tired: more flexed in stance, and the thigh is lifted less.
    "hip": Joint(((7, 33), (41, -17), (83, 44), (99, 31)), 1.2, ((16, 10, 1), (80, 7, -0.6))),
    # Tired: sinks deeper in stance, and the heel rises less in swing.
    "knee": Joint(((0, 15), (16, 46), (38, 14), (69, 101)), 1.5, ((16, 8, 1), (68, 11, -0.9))),
    # Tired: more dorsiflexed in mid-stance, with a weaker push-off.
    "ankle": Joint(((3, 2), (19, 23), (43, -24), (89, 7)), 1.1, ((20, 7, 0.7), (44, 8, 1))),
}

SCALARS = {
    "peak_force": Scalar(1680.0, 35.0, -1, "N"),
    "contact_time": Scalar(0.250, 0.005, 1, "s"),
    "stride_time": Scalar(0.720, 0.008, 1, "s"),
}

WEIGHT_N = 687.0

_HARMONICS = 9


def rested_curve(joint: Joint, phase: Floats) -> Floats:
    """Half cosines from one turning point to the next, kept to the harmonics that gait has."""
    at, angle = np.array(joint.turns, dtype=float).T
    at, angle = np.append(at, at[0] + 100), np.append(angle, angle[0])
    grid = np.arange(400) / 4
    turn, part = np.divmod(np.interp((grid - at[0]) % 100 + at[0], at, np.arange(at.size)), 1)
    eased = np.interp(turn + (1 - np.cos(np.pi * part)) / 2, np.arange(at.size), angle)
    smooth = np.fft.irfft(np.fft.rfft(eased)[: _HARMONICS + 1], grid.size)
    return np.interp(phase, grid, smooth, period=100)


def fatigue_curve(joint: Joint, phase: Floats) -> Floats:
    """The degrees that a change of one standard deviation adds to the curve."""
    shape = np.zeros_like(phase)
    for centre, width, weight in joint.altered:
        shape += weight * np.exp(-0.5 * (((phase - centre + 50) % 100 - 50) / width) ** 2)
    return joint.sd * shape


def wiggles(phase: Floats, harmonics: float) -> Floats:
    """Periodic curves that, weighted by standard normals, sum to smooth noise of variance 1.

    The power fades beyond `harmonics` cycles per stride.
    """
    order = np.arange(int(2 * harmonics) + 1)[:, None]
    size = np.exp(-0.5 * (order / harmonics) ** 2)
    waves = size / np.linalg.norm(size) * np.exp(2j * np.pi * order * phase / 100)
    return np.concatenate([waves.real, waves.imag[1:]])


def stance_force(stance: Floats) -> Floats:
    """Vertical force as a share of its peak, from foot strike at 0 to foot off at 1."""
    inside = np.clip(stance, 0, 1)
    active = np.sin(np.pi * inside**0.9) ** 1.35
    impact = 0.33 * np.sin(np.pi * np.minimum(inside / 0.24, 1)) ** 2
    return np.where((stance <= 0) | (stance >= 1), 0.0, active + impact)
