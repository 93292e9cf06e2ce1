"""What each member's training strides say: its level, its spread, and so its margin."""

import numpy as np

from martiviz.analysis.margins import PERCENT, SD, Margin
from martiviz.analysis.relevant.blocks import Rows
from martiviz.analysis.relevant.conditions import Conditions
from martiviz.stats import robust
from martiviz.stats.arrays import Floats, Ints

_TRAINING_JITTER = 6.0  # times the median: no training stride counts as further from the last
_LEAST_JITTER_SD = 0.3  # of the jitter itself, which a curve's many measures make look steadier


class Rested:
    """Arrays over the members, which hold harmless values until a member is `trained`."""

    def __init__(
        self,
        shape: tuple[int, int],
        given: Margin | None,
        defaults: list[Margin],
        conditions: Conditions,
    ) -> None:
        """For this many measures and members. The default margin is the largest of `defaults`."""
        self._given, self._defaults, self.conditions = given, defaults, conditions
        n_measures, n_members = shape
        self.trained, self.constant = np.zeros((2, n_members), bool)
        self.level = np.zeros((n_measures, 1, n_members))
        self.sd = np.ones_like(self.level)
        self.margin, self.default_margin = np.zeros((2, *self.level.shape))
        """In those standard deviations."""
        self.weight = np.ones(n_members)
        """The strides that gave the level."""
        self.moving = np.ones(n_members)
        """The share of the measures that vary as much as their `sd` says."""
        self.between_runs = np.zeros(n_members)
        """The variance of one run's level about that of a baseline made from several."""
        self.jitter = np.ones(n_members)
        self.jitter_sd = np.ones(n_members)
        """As a share of the jitter."""

    @property
    def margin_in_units(self) -> Floats:
        """Over measure and member; NaN until trained."""
        return np.where(self.trained, (self.margin * self.sd)[:, 0], np.nan)

    def learn(self, member: int, rows: Rows, run: Ints, of_watch: bool) -> None:
        """From the member's training strides, and the number of the run that each is from."""
        usable = self.conditions.usable(member, rows.speed)
        if of_watch:  # its speed lags, so the records at either end of a walk pass for running
            usable &= ~robust.far_out(rows.measures, rows.measures[usable])
        if not usable.all():
            rows, run = rows.at(usable), run[usable]
        if np.ptp(rows.measures, axis=0).max() <= robust.ROUNDING * np.abs(rows.measures).max():
            self.constant[member] = True
            return
        values, sd = robust.tamed(self.conditions.learn(member, rows))
        self.conditions.standardise(member, robust.typical(sd))
        level = rows.weight @ values / rows.weight.sum()
        default = np.max([_size(margin, level, sd) for margin in self._defaults], axis=0)
        margin = default if self._given is None else _size(self._given, level, sd)
        self.level[:, 0, member], self.sd[:, 0, member] = level, sd
        self.margin[:, 0, member], self.default_margin[:, 0, member] = margin / sd, default / sd
        self.moving[member] = np.mean(np.minimum(values.std(axis=0) / sd, 1) ** 2) or 1
        self.weight[member], self.trained[member] = rows.weight.sum(), True
        if len(runs := np.unique(run)) > 1:
            levels = np.array([values[run == each].mean(axis=0) for each in runs]) / sd
            self.between_runs[member] = levels.var(axis=0, ddof=1).mean() * (1 + 1 / len(runs))
        self._learn_jitter(member, rows.jitter[np.isfinite(rows.jitter)])

    def _learn_jitter(self, member: int, jitter: Floats) -> None:
        if len(jitter) < 2 or not jitter.any():
            self.jitter[member] = np.inf  # against which no rise can show
            return
        tamed = np.minimum(jitter, _TRAINING_JITTER * np.median(jitter[jitter > 0]))
        self.jitter[member] = tamed.mean()
        self.jitter_sd[member] = max(tamed.std() / tamed.mean(), _LEAST_JITTER_SD)


def whole_of(level: Floats) -> float:
    """What a percentage is of: a number itself, or a curve's range."""
    return float(np.ptp(level) if len(level) > 1 else abs(level[0]))


def _size(margin: Margin, level: Floats, sd: Floats) -> Floats:
    """A margin in the data's units, for each measure."""
    if margin.units == SD:
        return margin.size * np.maximum(sd, robust.typical(sd))
    return np.full(len(sd), margin.size * (whole_of(level) / 100 if margin.units == PERCENT else 1))
