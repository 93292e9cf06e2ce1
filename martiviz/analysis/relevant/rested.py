"""What each member's training strides say: its level, its spread, its pace, and so its margin."""

import numpy as np

from martiviz.analysis.margins import PERCENT, SD, Margin
from martiviz.analysis.relevant.blocks import Rows
from martiviz.analysis.relevant.measures import Measures
from martiviz.analysis.relevant.pacing import SLOWEST_RUN
from martiviz.analysis.relevant.usual import Usual
from martiviz.stats import slopes
from martiviz.stats.arrays import Bools, Floats

_TYPICAL_SPEED = 3.0  # m/s. Any would do: it only scales the term for speed
_SURELY_RUNNING = 2.1  # m/s: for a runner trained at this or more, `SLOWEST_RUN` is a walk
_PACE_RANGE = 1.35  # beyond this factor from the trained speeds, the response is a guess
_TAILS, _WINSORISED_SD = 0.05, 0.9113  # a normal's sd, once these tails are pulled in
_WILD_SD = 3.0  # no training stride pulls the level by more than one this far out
_LEAST_SD = 0.3  # of the curve's typical sd, for places that hardly vary, as force in flight
_WILD_JITTER = 6.0  # times the median


class Rested:
    """Arrays over the members, which hold harmless values until a member is `trained`.

    `response` and `doubt` are in standard deviations for each unit of the `terms`.
    """

    def __init__(
        self, measures: Measures, n_members: int, usual: Usual, margins: list[Margin], adjust: bool
    ) -> None:
        """The margin is the largest of `margins`."""
        self._of_curve, self._usual, self._margins = measures.of_curve, usual, margins
        self._adjust = adjust
        self.trained, self.constant = np.zeros((2, n_members), bool)
        self.level, self.margin = np.zeros((2, measures.count, 1, n_members))
        self.sd = np.ones_like(self.level)
        self.weight = np.ones(n_members)
        """The strides that gave the level."""
        self.between_runs = np.zeros(n_members)
        """The variance of one run's level about that of a baseline made from several."""
        self.jitter, self.jitter_sd = np.ones((2, n_members))
        self.speed = np.full(n_members, np.nan)
        self.speeds = np.full((2, n_members), np.nan)
        """The slowest and the fastest that can be compared; NaN if speed is not allowed for."""
        self.walks_below = np.zeros(n_members)
        self.centre = np.full((2, 1, n_members), np.nan)
        """The mean of each term; NaN for one that is not allowed for."""
        self.response = np.zeros((2, 1, 1, n_members))
        self.doubt = np.ones((2, 1, n_members))

    @property
    def adjusted(self) -> Bools:
        """Over the conditions and the members."""
        return ~np.isnan(self.centre[:, 0])

    def terms(self, speed: Floats, grade: Floats) -> Floats:
        """What the measures are taken to be linear in: a power of the speed, and the grade."""
        power, log = self._usual.speed_power, np.log(speed / _TYPICAL_SPEED)
        return np.array([np.expm1(power * log) / power if power else log, grade])

    def offsets(self, speed: Floats, grade: Floats) -> Floats:
        """The terms less their rested means; 0 where unknown or not allowed for."""
        offsets = self.terms(speed, grade) - self.centre
        return np.where(np.isnan(offsets), 0, offsets)

    def walking(self, speed: Floats) -> Bools:
        return speed < self.walks_below

    def comparable(self, speed: Floats) -> Bools:
        slowest, fastest = self.speeds
        return np.isnan(slowest) | ((speed >= slowest) & (speed <= fastest))

    def learn(self, member: int, rows: Rows, run: np.ndarray) -> None:
        """From the member's training strides, and the number of the run that each is from."""
        timed = np.isfinite(rows.speed)
        if has_speed := timed.mean() >= 0.5:
            self.speed[member] = np.quantile(rows.speed[timed], 0.5, method="higher")
            self.walks_below[member] = SLOWEST_RUN * (self.speed[member] >= _SURELY_RUNNING)
            kept = (rows.speed >= self.walks_below[member]) | (~timed & (not self._adjust))
            rows, run = rows.at(kept), run[kept]
        values = rows.measures
        if np.ptp(values, axis=0).max() <= 1e-13 * np.abs(values).max():
            self.constant[member] = True
            return
        typical = np.median(values, axis=0)
        scale = np.ptp(typical) if self._of_curve else np.abs(typical[0])
        if self._adjust:
            values = self._at_one_pace(member, rows, values, scale, has_speed)

        sd = self._sd(values)
        middle = np.median(values, axis=0)
        tamed = values.clip(middle - _WILD_SD * sd, middle + _WILD_SD * sd)
        level = np.average(tamed, axis=0, weights=rows.weight)
        self.level[:, 0, member], self.sd[:, 0, member] = level, sd
        self.margin[:, 0, member] = (
            np.max([self._size(m, level, sd) for m in self._margins], 0) / sd
        )
        self.weight[member], self.trained[member] = rows.weight.sum(), True
        self.response[..., member] /= _typical(sd)
        self.doubt[..., member] = np.maximum(self.doubt[..., member] / _typical(sd), 1)
        if len(runs := np.unique(run)) > 1:
            levels = np.array([tamed[run == each].mean(axis=0) for each in runs]) / sd
            self.between_runs[member] = levels.var(axis=0, ddof=1).mean() * (1 + 1 / len(runs))
        self._learn_jitter(member, rows.jitter)

    def _at_one_pace(
        self, member: int, rows: Rows, values: Floats, scale: float, has_speed: bool
    ) -> Floats:
        """The values as they would have been at the mean speed and grade.

        The slopes that do this serve only to tell the spread. Those that adjust the run are
        learnt from differences, which a slow drift cannot bias.
        """
        usual, terms = self._usual, self.terms(rows.speed, rows.grade)
        for which in np.flatnonzero([has_speed, np.isfinite(rows.grade).mean() >= 0.5]):
            known = np.isfinite(terms[which])
            self.centre[which, 0, member] = np.average(
                terms[which, known], weights=rows.weight[known]
            )
        if has_speed:
            slow, fast = np.quantile(rows.speed, [0.1, 0.9])
            self.speeds[:, member] = slow / _PACE_RANGE, fast * _PACE_RANGE
        # How much the value changes for a unit of the speed's term, if it goes as the speed does.
        unit = (
            scale * (self.speed[member] / _TYPICAL_SPEED) ** -usual.speed_power if has_speed else 0
        )
        response = usual.speed_power * unit * np.sign(np.median(values))
        doubt = np.maximum(
            [usual.speed_doubt * unit, usual.grade_doubt * scale], values.std(0).mean()
        )
        self.response[0, ..., member], self.doubt[:, 0, member] = response, doubt

        x = self.offsets(rows.speed[:, None], rows.grade[:, None])[..., member]
        values = values - response * x[0, :, None]
        if not x.any():
            return values
        sd, middle = self._sd(values), np.median(values, axis=0)
        y = (values - middle).clip(-_WILD_SD * sd, _WILD_SD * sd)
        # Strides wander together, so they tell no more than the root of as many independent ones.
        noise = _typical(sd) ** 2 * len(y) / np.sqrt(rows.weight.sum())
        fitted, _ = slopes.posterior(slopes.products(x).sum(axis=1) / noise, x @ y / noise, doubt)
        return values - x.T @ fitted

    def _sd(self, values: Floats) -> Floats:
        """Of each measure. Missteps do not raise it, nor do rounded values bring it to 0."""
        ordered = np.sort(values, axis=0)
        tail = int(_TAILS * len(values))
        sd = ordered.clip(ordered[tail], ordered[-1 - tail]).std(axis=0) / _WINSORISED_SD
        steps = np.diff(ordered, axis=0)
        if not self._of_curve and (steps := steps[steps > 1e-9 * np.abs(values).max()]).size:
            sd = np.maximum(sd, steps.min() / 2)
        if _typical(sd) <= 1e-13 * np.abs(values).max():
            sd = np.maximum(values.std(axis=0), 1e-13 * np.abs(values).max())
        return np.maximum(sd, _LEAST_SD * _typical(sd))

    def _size(self, margin: Margin, level: Floats, sd: Floats) -> Floats:
        """A margin in the data's units, for each measure."""
        if margin.units == SD:
            return margin.size * np.maximum(sd, _typical(sd))
        whole = np.ptp(level) if self._of_curve else np.abs(level[0])
        return np.full(len(sd), margin.size * (whole / 100 if margin.units == PERCENT else 1))

    def _learn_jitter(self, member: int, jitter: Floats) -> None:
        jitter = jitter[np.isfinite(jitter)]
        if len(jitter) < 2 or not jitter.any():
            self.jitter[member] = np.inf
            return
        tamed = np.minimum(jitter, _WILD_JITTER * np.median(jitter[jitter > 0]))
        self.jitter[member] = tamed.mean()
        self.jitter_sd[member] = max(tamed.std() / tamed.mean(), _LEAST_SD)


def _typical(sd: Floats) -> float:
    return float(np.sqrt(np.mean(sd**2)))
