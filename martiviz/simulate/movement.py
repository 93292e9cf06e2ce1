"""How the simulated runner really moves, before any device measures it.

Each value is the sum of four parts: the rested value at that speed and grade, the change that was
asked for, a slow wander, and stride-to-stride variation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from martiviz.arguments import between, whole
from martiviz.errors import InputError
from martiviz.simulate import gait
from martiviz.simulate.chance import correlated, stream
from martiviz.simulate.changes import Course, Size, amounts, shares
from martiviz.simulate.route import Profile, plan_route
from martiviz.stats.arrays import Floats

LAB_SCALARS = ("peak_force", "contact_time", "stride_time")
WATCH_SCALARS = ("contact_time", "cadence", "vertical_oscillation")

_SETTLED_AT = (170, 260)  # the strides over which the warm-up's extra variability fades
_OUTLIER_SPREAD = 5.0  # times the usual variation
_LARGEST_SIZE = 20  # standard deviations, which still leaves every scalar above 0
_RATINGS_IF_CHANGED, _RATINGS_IF_NOT = (1, 3, 5, 7, 8), (1, 2, 2, 2, 2)
# No two legs are quite alike: the left's angles and the right's are scaled by these.
_LEG_GAINS = (1.015, 0.985)
# A stride differs from the next by a curve with about this many waves in it.
_VARIATION_HARMONICS = 2.5
# The wander's correlation falls to 1/e in this time: slow, yet it turns several times in a run.
_WANDER_MEMORY_S = 120.0
# No runner follows a power of speed exactly. This is the standard deviation, between runners, of
# the coefficient of squared log speed: half a percent at 20 % faster.
_BEND_SD = 0.15
# The standard deviation, between runners, of the log of each part of an angle's response.
_ANGLE_RESPONSE_SD = 0.3


@dataclass
class Runner:
    """The arguments of `simulate_run`, and the movement that they describe.

    The variation is drawn from `rng` as it is asked for. So a seed gives the same run only while
    a device asks for the same things in the same order.
    """

    n_strides: int
    onset: int | None
    seed: int
    change: str | Course
    size: Size
    asymmetry: float
    settling: float
    dependence: float
    outliers: float
    dropouts: float
    borg: Sequence[float] | None
    speed: Profile | None
    grade: Profile | None
    breaks: int | Sequence[tuple[int, int]]
    wander: float
    watch: int | None
    # Whether strides vary and devices err. Without that, what is left is the truth.
    noisy: bool = True

    def __post_init__(self) -> None:
        self._check()
        self.rng = np.random.default_rng(self.seed)
        self.strides = np.arange(1, self.n_strides + 1)
        self.stride_s = self.watch or gait.SCALARS["stride_time"].mean
        self.route = plan_route(
            self.n_strides, self.stride_s, self.seed, self.speed, self.grade, self.breaks
        )
        self._log_speed = np.log(self.route.speed / gait.RUNNING_M_S)
        sides = 1 - np.clip([-self.asymmetry, self.asymmetry], 0, 1)
        self._shares = np.outer(shares(self.change, self.onset, self.n_strides), sides)
        if isinstance(self.size, Mapping):
            changeable = WATCH_SCALARS if self.watch else ("angle", *LAB_SCALARS)
            self._amounts = amounts(self.size, changeable)
            has_size = any(amount.number for amount in self._amounts.values())
        else:
            between("size", self.size, -_LARGEST_SIZE, _LARGEST_SIZE)
            has_size = self.size != 0
        self.is_changed = self._shares.any(axis=1) & has_size
        self._spread = 1 + np.interp(self.strides, _SETTLED_AT, (self.settling, 0))
        self._spread[self.rng.random(self.n_strides) < self.outliers] *= _OUTLIER_SPREAD

    def _check(self) -> None:
        whole("n_strides", self.n_strides, 1)
        whole("seed", self.seed, 0)
        if self.onset is not None:
            whole("onset", self.onset, 1)
        if self.watch is not None:
            whole("watch", self.watch, 1, 30)
        between("asymmetry", self.asymmetry, -1, 1)
        between("dependence", self.dependence, -0.99, 0.99)
        between("wander", self.wander, 0, 5)
        for name in ("settling", "outliers", "dropouts"):
            between(name, getattr(self, name), 0, 1)
        if self.borg is not None and not _are_numbers(self.borg):
            raise InputError(f"borg is {self.borg!r}. Give a list of ratings, such as [1, 4, 8].")

    def normals(self, *shape: int) -> Floats:
        """Independent standard normals, by stride and then `shape`; zeros if not `noisy`."""
        draw = self.rng.standard_normal if self.noisy else np.zeros
        return draw((self.n_strides, *shape))

    def scalar(self, name: str) -> Floats:
        """One of `gait.SCALARS`, by stride and side."""
        scalar = gait.SCALARS[name]
        rested = self._rested_scalar(name)[:, None]
        common, own = self._variation(f"{name} of both", 1), self._variation(name, 2)
        variation = np.sqrt(scalar.shared) * common + np.sqrt(1 - scalar.shared) * own
        if isinstance(self.size, Mapping):
            shift = self._shares * self._amounts[name].in_units(rested) / scalar.sd
        else:
            shift = scalar.direction * self.size * self._shares
        if name == "stride_time":  # both legs keep one cadence, however unequally they tire
            shift = shift.mean(axis=1, keepdims=True)
        if isinstance(self.size, Mapping) and (rested + scalar.sd * shift <= 0).any():
            raise InputError(
                f"The size of {name} is {self.size[name]!r}, which leaves nothing of its usual "
                f"{scalar.mean:g} {scalar.units}. Give a smaller change, in those units."
            )
        return rested + scalar.sd * (variation + shift)

    def angle(self, name: str, phase: Floats) -> Floats:
        """One of `gait.ANGLES`, by stride, side and phase."""
        joint = gait.ANGLES[name]
        rested = self._rested_angle(name, phase)
        one_sd = joint.sd * gait.bumpy_curve(joint.altered, phase)
        if isinstance(self.size, Mapping):
            degrees = self._amounts["angle"].in_units(np.ptp(rested, axis=-1))
            shift = self._shares * degrees / np.abs(one_sd).max()
        else:
            shift = self.size * self._shares
        waves = gait.wiggles(phase, _VARIATION_HARMONICS)
        variation = self._variation(name, len(_LEG_GAINS), len(waves)) @ (joint.sd * waves)
        return rested + shift[..., None] * one_sd + variation

    def ratings(self) -> Floats:
        """Borg ratings by stride: NaN where none was asked for."""
        usual = _RATINGS_IF_CHANGED if self.is_changed.any() else _RATINGS_IF_NOT
        given = usual if self.borg is None else self.borg
        ratings = np.full(self.n_strides, np.nan)
        ratings[np.linspace(0, self.n_strides - 1, len(given)).round().astype(int)] = given
        return ratings

    def _variation(self, of: str, *shape: int) -> Floats:
        """Stride-to-stride variation plus wander, in standard deviations of the former."""
        variation = (correlated(self.normals(*shape), self.dependence).T * self._spread).T
        if self.wander:
            normals = stream(self.seed, f"wander of {of}").standard_normal(variation.shape)
            variation += self.wander * correlated(
                normals, np.exp(-self.stride_s / _WANDER_MEMORY_S)
            )
        return variation

    def _rested_scalar(self, name: str) -> Floats:
        scalar, rng = gait.SCALARS[name], stream(self.seed, f"response of {name}")
        power = rng.normal(*scalar.by_speed) + rng.normal(0, _BEND_SD) * self._log_speed
        response = power * self._log_speed + rng.normal(*scalar.by_grade) * self.route.grade
        return np.where(self.route.walking, scalar.walking, scalar.mean * np.exp(response))

    def _rested_angle(self, name: str, phase: Floats) -> Floats:
        joint, rng = gait.ANGLES[name], stream(self.seed, f"response of {name}")
        curves = np.tile(gait.rested_curve(joint.running, phase), (self.n_strides, 1))
        for cause, bumps in ((self._log_speed, joint.by_speed), (self.route.grade, joint.by_grade)):
            own = tuple(
                (centre, width, height * rng.lognormal(0, _ANGLE_RESPONSE_SD))
                for centre, width, height in bumps
            )
            curves += np.outer(cause, gait.bumpy_curve(own, phase))
        curves[self.route.walking] = gait.rested_curve(joint.walking, phase)
        return curves[:, None] * np.array(_LEG_GAINS)[:, None]


def _are_numbers(given: object) -> bool:
    try:
        return np.array(given, float).ndim == 1
    except (TypeError, ValueError):
        return False
