"""What a profile may say of a runner: only an order or a side that is beyond chance.

Alarms come sooner where a change is larger, so their order says little about which joint changed
first. The joints are compared by how early each made its own change instead, whatever its size.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats

_CLEAR = 3.5  # standard errors, since the pair to compare is picked by looking
_BLOCK = 25  # strides: longer than neighbours resemble each other, shorter than a change takes
_FEWEST_STRIDES = 4 * _BLOCK  # with fewer blocks, their scatter shows no standard error
# Real runners also wander, so a mean of n strides has an error that falls as n^(−1/4) only.
_WANDER = 0.25
_LEAST_LEAD = 0.05  # of the monitored strides: a smaller head start is no order worth telling


class Course(NamedTuple):
    """A channel's change from rested at each stride, along the direction that it took.

    It is in rested standard deviations, and NaN at strides that were not monitored.
    """

    change: Floats
    n_rested: int

    @classmethod
    def of(cls, curves: np.ndarray, rested: Floats, monitored: np.ndarray) -> "Course":
        """From all strides and the training ones, over stride and phase."""
        centre = rested.mean(axis=0)
        deviation = curves[monitored] - centre
        direction = deviation.mean(axis=0)
        change = np.full(len(curves), np.nan)
        change[monitored] = (
            deviation @ direction / (((rested - centre) @ direction).std() or np.nan)
        )
        return cls(change, len(rested))


def joint_ranks(courses: dict[str, list[Course]], final_share: float) -> dict[str, int]:
    """1 for the joints that changed first, 2 for the next, and so on. Empty if none stands out."""
    early = {joint: _earliness(_mean(own), final_share) for joint, own in courses.items()}
    order = sorted((j for j in early if np.isfinite(early[j]).all()), key=lambda j: -early[j][0])
    ranks = dict.fromkeys(order[:1], 1)
    for before, after in pairwise(order):
        (sooner, its_error), (later, other_error) = early[before], early[after]
        lead, error = sooner - later, np.hypot(its_error, other_error)
        ranks[after] = ranks[before] + int(lead > max(_CLEAR * error, _LEAST_LEAD))
    return ranks if len(set(ranks.values())) > 1 else {}


def sides_differ(left: Sequence[Course], right: Sequence[Course], final_share: float) -> bool:
    """Whether, by the end, the channels of one leg had changed more than their counterparts."""
    one, other = _mean(left), _mean(right)
    gap = one.change - other.change
    gap = gap[np.isfinite(gap)]
    if len(gap) < _FEWEST_STRIDES:
        return False
    final = gap[int((1 - final_share) * len(gap)) :]
    return bool(abs(final.mean()) > _CLEAR * np.hypot(*_errors(gap, len(final), one.n_rested)))


def _mean(courses: Sequence[Course]) -> Course:
    """Channels of one joint or leg share their noise, so errors are taken from their mean."""
    changes = np.array([course.change for course in courses])
    counts = np.isfinite(changes).sum(axis=0)
    mean = np.nansum(changes, axis=0) / np.where(counts, counts, np.nan)
    return Course(mean, min(course.n_rested for course in courses))


def _earliness(course: Course, final_share: float) -> tuple[float, float]:
    """The mean change as a share of the final one, and the standard error of that share.

    It is 1 for a change that came at once, and NaN if the final change is not clear.
    """
    change = course.change[np.isfinite(course.change)]
    if len(change) < _FEWEST_STRIDES:
        return np.nan, np.nan
    final = change[int((1 - final_share) * len(change)) :]
    of_all, of_final, of_rested = _errors(change, len(change), len(final), course.n_rested)
    if final.mean() < _CLEAR * np.hypot(of_final, of_rested):
        return np.nan, np.nan
    ratio = change.mean() / final.mean()
    error = np.linalg.norm([of_all, ratio * of_final, (1 - ratio) * of_rested]) / final.mean()
    return float(ratio), float(error)


def _errors(series: Floats, *lengths: int) -> Floats:
    """The standard errors of means of so many strides.

    They start from the steps between neighbouring blocks, which a slow change hardly moves.
    """
    blocks = series[: len(series) // _BLOCK * _BLOCK].reshape(-1, _BLOCK).mean(axis=1)
    # The mean size of a step between two normal values is 2 / √π of their sd.
    of_block = np.abs(np.diff(blocks)).mean() * np.sqrt(np.pi) / 2
    return of_block * (np.array(lengths) / _BLOCK) ** (_WANDER - 0.5)
