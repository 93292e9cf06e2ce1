"""One rested stride of a 70 kg rearfoot striker at about 3.5 m/s, and how fatigue alters it.

Positions in the cycle are in % of the stride, from foot strike. The foot leaves at about 35 %.
The responses to speed and grade of contact time, cadence and vertical oscillation are of the size
that real watches record. Those of the angles and the force are plausible, and fitted to nothing.
"""

from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats

# The centre, width and signed height of each bell-shaped part of a curve.
Bumps = tuple[tuple[float, float, float], ...]
# The position and angle of each turning point of a curve.
Turns = tuple[tuple[float, float], ...]


class Joint(NamedTuple):
    """A joint's sagittal angle, flexion and dorsiflexion positive."""

    running: Turns
    walking: Turns
    # The stride-to-stride standard deviation, in degrees.
    sd: float
    # The parts that fatigue alters. The largest height is 1.
    altered: Bumps
    # Degrees gained for each unit of log speed, and for each 1 % of grade.
    by_speed: Bumps
    by_grade: Bumps


class Scalar(NamedTuple):
    """A number per stride and side, which fatigue moves in `direction`."""

    mean: float
    sd: float
    direction: int
    units: str
    walking: float
    # The share of its variance that the two legs have in common.
    shared: float
    # It goes as this power of speed: the mean, and the standard deviation between runners.
    by_speed: tuple[float, float]
    # It grows by this share for each 1 % of grade: the mean, and the same standard deviation.
    by_grade: tuple[float, float]


ANGLES = {
    "hip": Joint(
        running=((7, 33), (41, -17), (83, 44), (99, 31)),
        walking=((2, 27), (53, -12), (87, 31)),
        sd=1.2,
        altered=((16, 10, 1), (80, 7, -0.6)),  # more flexed in stance; the thigh is lifted less
        by_speed=((8, 10, 12), (41, 9, -12), (82, 10, 28)),
        by_grade=((95, 18, 0.7),),
    ),
    "knee": Joint(
        running=((0, 15), (16, 46), (38, 14), (69, 101)),
        walking=((14, 18), (40, 4), (73, 62), (98, 3)),
        sd=1.5,
        altered=((16, 8, 1), (68, 11, -0.9)),  # sinks deeper in stance; the heel rises less
        by_speed=((16, 8, 7), (69, 12, 42)),
        by_grade=((0, 9, 0.6),),
    ),
    "ankle": Joint(
        running=((3, 2), (19, 23), (43, -24), (89, 7)),
        walking=((7, -6), (45, 12), (63, -17), (85, 3)),
        sd=1.1,
        altered=((20, 7, 0.7), (44, 8, 1)),  # more dorsiflexed in mid-stance; a weaker push-off
        by_speed=((19, 7, 3), (44, 9, -12)),
        by_grade=((12, 12, 0.35),),
    ),
}

SCALARS = {
    "peak_force": Scalar(1680.0, 35.0, -1, "N", 790.0, 0.4, (0.25, 0.07), (-0.005, 0.002)),
    "contact_time": Scalar(0.250, 0.005, 1, "s", 0.68, 0.5, (-0.55, 0.12), (0.0015, 0.002)),
    "stride_time": Scalar(0.720, 0.008, 1, "s", 1.08, 0.95, (-0.17, 0.06), (-0.0005, 0.001)),
    "cadence": Scalar(167.0, 1.85, -1, "spm", 111.0, 0.95, (0.17, 0.06), (0.0005, 0.001)),
    "vertical_oscillation": Scalar(90.0, 2.5, 1, "mm", 50.0, 0.5, (0.1, 0.15), (-0.001, 0.003)),
}

RUNNING_M_S = 3.5
WALKING_M_S = 1.4
WEIGHT_N = 687.0

_HARMONICS = 9
_GRID_POINTS = 400  # of a stride, on which a curve is smoothed
# The main hump of the force peaks a little before mid-stance, and is narrower than a sine.
_ACTIVE_SKEW, _ACTIVE_POWER = 0.9, 1.35
# The heel's impact adds this share of the peak, within this share of the stance.
_IMPACT_HEIGHT, _IMPACT_LENGTH = 0.33, 0.24


def rested_curve(turns: Turns, phase: Floats) -> Floats:
    """Half cosines from one turning point to the next, kept to the harmonics that gait has."""
    at, angle = np.array(turns, dtype=float).T
    at, angle = np.append(at, at[0] + 100), np.append(angle, angle[0])
    grid = np.linspace(0, 100, _GRID_POINTS, endpoint=False)
    turn, part = np.divmod(np.interp((grid - at[0]) % 100 + at[0], at, np.arange(at.size)), 1)
    eased = np.interp(turn + (1 - np.cos(np.pi * part)) / 2, np.arange(at.size), angle)
    smooth = np.fft.irfft(np.fft.rfft(eased)[: _HARMONICS + 1], grid.size)
    return np.interp(phase, grid, smooth, period=100)


def bumpy_curve(bumps: Bumps, phase: Floats) -> Floats:
    """The sum of `bumps`, wrapped round the cycle."""
    shape = np.zeros_like(phase)
    for centre, width, height in bumps:
        shape += height * np.exp(-0.5 * (((phase - centre + 50) % 100 - 50) / width) ** 2)
    return shape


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
    active = np.sin(np.pi * inside**_ACTIVE_SKEW) ** _ACTIVE_POWER
    impact = _IMPACT_HEIGHT * np.sin(np.pi * np.minimum(inside / _IMPACT_LENGTH, 1)) ** 2
    return np.where((stance <= 0) | (stance >= 1), 0.0, active + impact)
