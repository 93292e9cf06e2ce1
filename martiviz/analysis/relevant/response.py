"""How one runner's measures respond to speed and grade, as it was known after each block."""

import numpy as np

from martiviz.analysis.relevant.conditions import N_TERMS, Conditions
from martiviz.analysis.relevant.differences import Differences
from martiviz.analysis.relevant.series import Series, running
from martiviz.stats import slopes, windows
from martiviz.stats.arrays import Bools, Floats, Ints

_SLOPE_SPAN, _SLOPE_APART = (
    8,
    12,
)  # blocks in each stretch of a difference, and between their starts
REACH = _SLOPE_SPAN + _SLOPE_APART
_OVERLAP = 7  # neighbouring differences share most of their blocks, so this many count as one
_USUAL_NOISE = 0.3  # the variance of a difference, for a runner who wanders much
_FORM_STEP_SD, _DOUBTS = 1.5, 3  # a difference counts for no more than noise and pace could make it
# No response is truly a parabola. This share of an adjustment may be wrong, and this of its bend.
_MISFIT, _BEND_MISFIT = 0.03, 0.5
# A smaller difference in speed may be a watch's error, or a tiring runner's slow fade. So it is
# learnt from only where nothing at all is known of the response.
_TELLING = 0.04
_WATCH_MISFIT = 0.15  # of the first doubt: a watch's speed and grade never remove all of it
_LARGE_MOVES = np.array([[0.08], [0.03]])  # in speed and in grade
_ONE_WAY = 0.6  # of all the way that a condition has moved


class Response:
    """`x` holds differences in the offsets of `Conditions`, along its first axis."""

    def __init__(self, conditions: Conditions, n_measures: int, of_watch: bool) -> None:
        self._assumed, self._of_watch = conditions, of_watch
        n_members = conditions.doubt.shape[-1]
        self._differences = Differences(_SLOPE_SPAN, _SLOPE_APART, n_measures + N_TERMS, n_members)
        self._slopes = Series(N_TERMS, n_measures, n_members)
        self._covariance = Series(N_TERMS, N_TERMS, n_members)
        self._travel = np.zeros((2, 2, n_members))  # net and in all, in speed and in grade
        self._xx = np.zeros((N_TERMS, N_TERMS, 1, n_members))
        self._xy = np.zeros((N_TERMS, n_measures, 1, n_members))

    def reserve(self, n_more: int) -> None:
        self._slopes.reserve(n_more)

    def learn(self, sums: Floats) -> None:
        """From new blocks' sums of the measures and of the offsets, and their weights."""
        assumed, differences = self._assumed, self._differences.feed(sums)[0]
        y, x = differences[:-N_TERMS], differences[-N_TERMS:]
        surprise = y - slopes.dot(assumed.response, x)
        # A step in the form itself must not pass for a response that no runner has.
        room = _FORM_STEP_SD + _DOUBTS * slopes.dot(assumed.doubt, np.abs(x))
        telling = x
        if self._of_watch or assumed.usual.is_known:
            real = np.abs(x[0]) > _TELLING
            telling = np.array([x[0] * real, x[1], x[2] * real])
        self._travel += [x[:2].sum(axis=1), np.abs(x[:2]).sum(axis=1)]
        self._xx = running(self._xx[:, :, -1:], slopes.products(telling) / _OVERLAP)
        self._xy = running(
            self._xy[:, :, -1:], telling[:, None] * surprise.clip(-room, room) / _OVERLAP
        )
        covariance = slopes.covariance(self._xx / _USUAL_NOISE, assumed.doubt)
        learnt = slopes.mean(covariance, self._xy / _USUAL_NOISE)
        self._slopes.add(assumed.response + learnt)

    def weigh(self, memory: Floats) -> None:
        """Say how sure those slopes are, given how much this runner wanders."""
        noise = 2 * windows.variance_of_mean(np.array(self._differences.n_strides), memory)
        self._covariance.add(slopes.covariance(self._xx / noise, self._assumed.doubt))

    @property
    def one_way(self) -> Bools:
        """Whether all that a member's response rests on is one large change, never undone."""
        net, in_all = np.abs(self._travel) / _SLOPE_APART
        return np.asarray(((net > _LARGE_MOVES) & (net > _ONE_WAY * in_all)).any(axis=0))

    def slopes_of(self, measure: int, member: int, block: int) -> Floats:
        return self._slopes.values[:, measure, block, member]

    def effect(self, x: Floats, blocks: Ints) -> Floats:
        """What `x` does to each measure, by the slopes known at these blocks."""
        return slopes.dot(self._slopes.at(blocks), x)

    def to(self, x: Floats, blocks: Ints) -> tuple[Floats, Floats]:
        """That effect, and its variance."""
        known = self._slopes.at(blocks)
        effect = slopes.dot(known, x)
        variance = slopes.variance_at(x, self._covariance.at(blocks))
        variance += (_MISFIT * np.abs(effect).max(axis=0)) ** 2
        variance += (_BEND_MISFIT * np.abs(known[2]).max(axis=0) * x[2]) ** 2
        if self._of_watch:
            variance += slopes.dot((_WATCH_MISFIT * self._assumed.doubt[:, 0]) ** 2, x**2)
        return effect, variance
