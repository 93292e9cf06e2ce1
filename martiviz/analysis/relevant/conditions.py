"""The speed and grade at which each member was trained, and what is first assumed of others."""

import numpy as np

from martiviz.analysis.relevant.blocks import Rows
from martiviz.analysis.relevant.pacing import SLOWEST_RUN
from martiviz.analysis.relevant.usual import Usual
from martiviz.stats import robust, slopes
from martiviz.stats.arrays import Bools, Floats

N_TERMS = 3  # that a measure responds to: the speed, the grade, and the square of the speed
# A slope may change by about this share of itself for each unit of the speed's term. A curve's
# bends more: force at the end of stance responds to a slower pace, and not at all to a faster one.
_BEND, _CURVE_BEND = 0.5, 2.0
_TYPICAL_SPEED = 3.0  # m/s. Any would do: it only scales the speed's term
_SURELY_RUNNING = 2.1  # m/s: for a runner trained at this or more, `SLOWEST_RUN` is a walk
_PACE_RANGE = 1.35  # beyond this factor from the trained speeds, the response is a guess
_NEAR = 1.1  # the same, from the speeds of a baseline's later strides
_KNOWN = 0.5  # the share of training strides that must have a condition, to allow for it
_WILD_SD = 3.0  # no training stride pulls a slope by more than one this far out
# Pace also shifts a curve's timing. So its steepest slope, over this much of a stride, stands in
# for its range if that is more.
_STEEP = 0.25
_ALL = slice(None)


class Conditions:
    """Arrays over the members, which allow for nothing until a member has been trained."""

    def __init__(self, n_members: int, usual: Usual, adjust: bool) -> None:
        self.usual, self._adjust = usual, adjust
        self._walks_below = np.zeros(n_members)
        self._slowest, self._fastest = np.full((2, n_members), np.nan)
        self._centre = np.full((N_TERMS, 1, n_members), np.nan)
        self.response = np.zeros((N_TERMS, 1, 1, n_members))
        """That of the usual runner to each of the `offsets`, in rested sd."""
        self.doubt = np.ones((N_TERMS, 1, n_members))
        """How much runners differ in that."""

    @property
    def adjusted(self) -> Bools:
        """Whether speed is allowed for, and whether grade is, over the members."""
        return ~np.isnan(self._centre[:2, 0])

    def offsets(self, speed: Floats, grade: Floats, members: slice | list[int] = _ALL) -> Floats:
        """The three terms less their rested means; 0 where unknown or not allowed for."""
        centre = self._centre[..., members]
        linear = self._terms(speed, grade) - centre[:2]
        offsets = np.array([*linear, linear[0] ** 2 - centre[2]])
        return np.where(np.isnan(offsets), 0, offsets)

    def walking(self, speed: Floats) -> Bools:
        return speed < self._walks_below

    def comparable(self, speed: Floats) -> Bools:
        return np.isnan(self._slowest) | ((speed >= self._slowest) & (speed <= self._fastest))

    def usable(self, member: int, speed: Floats) -> Bools:
        """Which training strides to learn from: no walks, and none of an unknown pace."""
        known = np.isfinite(speed)
        if known.mean() < _KNOWN:
            return np.ones(len(speed), bool)
        runs = np.quantile(speed[known], 0.5, method="higher") >= _SURELY_RUNNING
        self._walks_below[member] = SLOWEST_RUN * runs
        return (speed >= self._walks_below[member]) | ~(known | self._adjust)

    def learn(self, member: int, rows: Rows) -> Floats:
        """From the training strides. Gives their measures as at their mean speed and grade.

        The slopes that do this serve only to tell the spread. Those that adjust the run are
        learnt from differences, which a slow drift cannot bias.
        """
        terms, values = self._terms(rows.speed, rows.grade), rows.measures
        known = np.isfinite(terms)
        for which in np.flatnonzero(self._adjust & (known.mean(axis=1) >= _KNOWN)):
            own = known[which]
            self._centre[which, 0, member] = np.average(terms[which, own], weights=rows.weight[own])
        if not self.adjusted[:, member].any():
            return values
        speed = _TYPICAL_SPEED
        if self.adjusted[0, member]:
            slow, speed, fast = np.quantile(rows.speed, [0.1, 0.5, 0.9])
            self._slowest[member], self._fastest[member] = slow / _PACE_RANGE, fast * _PACE_RANGE
            self._centre[2, 0, member] = terms[0].var()
        response, doubt = self._assumed(values, speed)
        self.response[0, ..., member], self.doubt[:, 0, member] = response, doubt

        x = self.offsets(rows.speed[:, None], rows.grade[:, None], [member])[..., 0]
        values = values - response * x[0, :, None]
        sd = robust.sd(values)
        y = (values - np.median(values, axis=0)).clip(-_WILD_SD * sd, _WILD_SD * sd)
        # Strides wander together, so they tell no more than the root of as many independent ones.
        noise = robust.typical(sd) ** 2 * len(y) / np.sqrt(rows.weight.sum())
        covariance = slopes.covariance(x @ x.T / noise, doubt)
        return values - x.T @ slopes.mean(covariance, x @ y / noise)

    def widen(self, speed: Floats) -> None:
        """Make the running speeds of a whole baseline comparable, as it has shown their effect."""
        for member in np.flatnonzero(self.adjusted[0]):
            if len(running := speed[speed >= self._walks_below[member]]):
                slow, fast = np.quantile(running, [0.05, 0.95])
                self._slowest[member] = min(self._slowest[member], slow / _NEAR)
                self._fastest[member] = max(self._fastest[member], fast * _NEAR)

    def standardise(self, member: int, sd: float) -> None:
        """Turn what `learn` assumed in the data's units into rested sd."""
        self.response[..., member] /= sd
        self.doubt[..., member] = np.maximum(self.doubt[..., member] / sd, 1)

    def _terms(self, speed: Floats, grade: Floats) -> Floats:
        """A power of the speed, in which the usual runner's measure is linear; and the grade."""
        power, log = self.usual.speed_power, np.log(speed / _TYPICAL_SPEED)
        return np.array([np.expm1(power * log) / power if power else log, grade])

    def _assumed(self, values: Floats, speed: float) -> tuple[float, Floats]:
        """The usual response to the speed's term, and the doubt of each term's, in data units."""
        usual, middle = self.usual, np.median(values, axis=0)
        scale, bend = abs(middle[0]), _BEND if len(middle) == 1 else _CURVE_BEND
        if len(middle) > 1:
            scale = max(np.ptp(middle), _STEEP * np.abs(np.diff(middle)).max() * (len(middle) - 1))
        # The change for a unit of the speed's term, of a value that goes as the speed does.
        unit = scale * (speed / _TYPICAL_SPEED) ** -usual.speed_power
        response = usual.speed_power * unit * np.sign(middle[0])
        doubt = [usual.speed_doubt * unit, usual.grade_doubt * scale]
        of_speed, of_grade = np.maximum(doubt, values.std(axis=0).mean())
        return response, np.array([of_speed, of_grade, bend * (abs(response) + of_speed)])
