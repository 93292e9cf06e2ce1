"""The checks for faults that are likely but not certain, and the table of them.

A check takes a channel, and gives the stride from which it has the fault and what was seen, or
None. A new check is a function here and a line in `CHECKS`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from martiviz.stats.arrays import Floats
from martiviz.strides.quality.channels import (
    FEWEST_STRIDES,
    SIDE_STRIDES,
    CheckedChannel,
    Step,
    largest_step,
    middle,
    scatter,
)
from martiviz.strides.quality.mending import POSSIBLE_S, TIMES, Repeats

Seen = tuple[int, str] | None

# From the least to the most that each joint swings in a stride, in degrees, with room to spare
# for a shuffle and for a sprint, and for curves that hold the stance only.
_SWINGS_DEG = {"hip": (8, 150), "knee": (15, 170), "ankle": (3, 120)}
# A knee that swings further than this and ends where it began shows a whole stride.
_KNEE_SWING_DEG, _CLOSED = 45, 0.25
# It is most bent at 65 to 75 % after foot strike, and at up to 90 % after the hip's landmark.
_KNEE_PEAKS = (0.55, 0.92)
# The peak in stance reaches about a third of the knee's range, and that in swing over this share.
_SWING_HEIGHT = 0.6
# A new gait changes a measure by less than this factor, and other units by more. A watch also
# records while its wearer strolls or stands.
_OTHER_UNITS, _OTHER_UNITS_OF_A_WATCH = 5.0, 8.0
# A stride is a multiple of another if it misses that by less than this share of its size.
_SAME_SHAPE = 0.3
# Steps counted for strides, or the reverse, give a factor within this share of two.
_DOUBLED = 0.06
# A number shows a jump in units or sign only if it is this many sd away from zero.
_CLEAR_OF_ZERO = 6.0
# A dead sensor swings by less than this share of what it did.
_DEAD = 0.15
# A watch may show one number for this many records of an even run.
_WATCH_HOLDS = 180
# A slip moves the whole curve alike: what is left is less than this share of the offset. It is
# at least so many degrees, and so many sd of the curve's mean.
_ALIKE, _LEAST_SLIP_DEG, _LEAST_SLIP_SD = 0.35, 2.0, 3.0
# Posture wanders too, so an offset that comes slowly must be this many times as large.
_CREEPING = 2.0
# A clipped curve is flat within this share of its swing from its peak.
_NEAR_THE_PEAK = 0.05
# Of the strides with a flat peak, this share are flat at one value. Rounding gives many values.
_ONE_LEVEL = 0.8
# While a channel is clipped, at least this share of its strides reach the limit.
_OFTEN = 0.25
# A limit collects at least this many times the strides that any value next to it does.
_PILED_UP = 4
# Clipping too brief to be flat still leaves the peaks less than this share of their scatter.
_SQUEEZED = 0.3
# Sides are swapped if that leaves less than this share of the squared change, which must itself
# be this many times what chance gives: 5.5 sd, since the largest of all steps was picked.
_MIRRORED, _CLEAR_SWAP = 0.15, 30.0
# Chance seldom makes one of two variances this many times the other.
_AS_REGULAR = 2.5
# An accident shows this share of its size within so many strides. A runner changes more slowly.
_SUDDEN, _AT_ONCE = 0.7, 5


def _impossible_range(channel: CheckedChannel) -> Seen:
    usual = channel.ends[0]
    if channel.variable in TIMES and channel.units == "s" and channel.word != "record":
        if not POSSIBLE_S[0] < usual[0] < POSSIBLE_S[1]:
            return channel.stride_at(0), f"lasts {usual[0]:.3g} s, which no stride does"
    elif channel.variable == "angle" and channel.is_curve and channel.units == "deg":
        joint, swing = channel.labels.get("joint", ""), np.ptp(usual)
        least, most = _SWINGS_DEG.get(joint, (0, 360))
        if swing and not least <= swing <= most:
            seen = f"moves {_short(swing)}°, which is not the range of the {joint}"
            return channel.stride_at(0), seen
    return None


def _misplaced_events(channel: CheckedChannel) -> Seen:
    if channel.variable != "angle" or channel.labels.get("joint") != "knee":
        return None
    for number, usual in enumerate(channel.ends):
        swing, peak = np.ptp(usual), np.argmax(usual) / max(usual.size - 1, 1)
        whole = swing > _KNEE_SWING_DEG and abs(usual[0] - usual[-1]) < _CLOSED * swing
        if whole and not _peaks_in_swing(usual):
            at = channel.step.at if number and channel.step else 0
            seen = f"peaks at {100 * peak:.0f} % of the stride, not near 70 %"
            return channel.stride_at(at), seen
    return None


def _peaks_in_swing(knee: Floats) -> bool:
    """Whether the knee has a high peak where its swing should be. That of stance may be higher."""
    first, last = (round(share * (knee.size - 1)) for share in _KNEE_PEAKS)
    peak = first + int(np.argmax(knee[first : last + 1]))
    return first < peak < last and knee[peak] - knee.min() > _SWING_HEIGHT * np.ptp(knee)


def _frozen(channel: CheckedChannel) -> Seen:
    if channel.is_curve and channel.step:
        before, after = map(np.ptp, channel.levels)
        if after < _DEAD * before:
            return channel.stride_at(channel.step.at), "has all but stopped moving"
    # Times that were counted in frames may well repeat, and the signals were checked already.
    if channel.was_cut:
        return None
    frozen = Repeats().frozen(channel.sample) & channel.sample.any(axis=1)
    if frozen.sum() > (_WATCH_HOLDS if channel.word == "record" else FEWEST_STRIDES):
        return int(channel.numbers[channel.rows[frozen][0]]), "holds one value"
    return None


def _rescaled(channel: CheckedChannel) -> Seen:
    if not channel.step or not channel.levels[0].any():
        return None
    before, after = channel.levels
    factor = after @ before / (before @ before)
    counts_steps = channel.variable in ("cadence", "stride_time")
    doubled = counts_steps and min(abs(factor / 2 - 1), abs(factor * 2 - 1)) < _DOUBLED
    flipped = abs(factor + 1) < _SAME_SHAPE
    far = _OTHER_UNITS_OF_A_WATCH if channel.word == "record" else _OTHER_UNITS
    scaled = factor > far or 0 < factor < 1 / far
    if not (doubled or flipped or scaled):
        return None
    if channel.is_curve:
        alike = bool(np.linalg.norm(after - factor * before) < _SAME_SHAPE * np.linalg.norm(after))
    else:
        sides = zip(channel.levels, channel.step[1:], strict=True)
        alike = all(abs(level[0]) > _CLEAR_OF_ZERO * scatter(side)[0] for level, side in sides)
    seen = "has the opposite sign" if flipped else f"is {factor:.3g} times what it was"
    return (channel.stride_at(channel.step.at), seen) if alike else None


def _clipped(channel: CheckedChannel) -> Seen:
    # A watch rounds and holds its numbers, which piles them up as a limit would.
    if channel.word == "record":
        return None
    # A force rests on its floor in every flight.
    for sign in (1,) if channel.variable == "force" else (1, -1):
        values = sign * channel.sample
        found = (_flat(values) or _squeezed(values)) if channel.is_curve else _piled(values[:, 0])
        if found:
            at, limit = found
            seen = f"goes no {'higher' if sign > 0 else 'lower'} than {sign * limit:.4g}"
            return int(channel.numbers[channel.rows[at]]), seen + _after_number(channel.units)
    return None


def _flat(curves: Floats) -> tuple[int, float] | None:
    """The first curve that is flat at a limit which many share, and that limit."""
    swing = np.ptp(curves[:FEWEST_STRIDES])
    flat = np.abs(curves[:, 1:] - curves[:, :-1]) < 1e-9 * swing
    if flat.sum() < FEWEST_STRIDES:
        return None
    flat &= curves[:, 1:] > curves.max(axis=1, keepdims=True) - _NEAR_THE_PEAK * swing
    rows = np.flatnonzero(flat.any(axis=1) & ~flat.all(axis=1))
    if not rows.size:
        return None
    levels = curves[rows, flat[rows].argmax(axis=1)]
    limit = float(middle(levels))
    reached = rows[np.abs(levels - limit) < 1e-6 * swing]
    return (
        (reached[0], limit) if reached.size >= _ONE_LEVEL * rows.size and _often(reached) else None
    )


def _squeezed(curves: Floats) -> tuple[int, float] | None:
    """Where the peaks drop and stop varying, while the troughs go on as before."""
    peaks, troughs = curves.max(axis=1), curves.min(axis=1)
    if len(curves) < 3 * SIDE_STRIDES:
        return None
    early, late = slice(2 * SIDE_STRIDES), slice(-SIDE_STRIDES, None)
    if peaks[late].max() >= np.quantile(peaks[early], 0.75) or not troughs[late].std():
        return None
    squeezed = peaks[late].std() < _SQUEEZED * scatter(peaks[early])
    if squeezed and troughs[late].std() > 2 * _SQUEEZED * scatter(troughs[early]):
        higher = np.flatnonzero(peaks > peaks[late].max() + peaks[late].std())
        return int(higher.max(initial=-1)) + 1, float(middle(peaks[late]))
    return None


def _piled(values: Floats) -> tuple[int, float] | None:
    """The same for one number a stride. The limit may be a new one, below earlier values."""
    for limit in {values.max(), values[-SIDE_STRIDES:].max()} - {0}:
        first = int(np.flatnonzero(values > limit).max(initial=-1)) + 1
        reached = first + np.flatnonzero(values[first:] == limit)
        if _often(reached):
            others, counts = np.unique(values[values != limit], return_counts=True)
            nearest = counts[np.argsort(np.abs(others - limit))[:3]]
            # Coarse rounding piles values up too, but on several neighbours alike.
            piled = (
                reached.size / (values.size - first)
                > _PILED_UP * nearest.max(initial=0) / values.size
            )
            if others.size >= FEWEST_STRIDES and piled:
                return int(reached[0]), float(limit)
    return None


def _often(rows: np.ndarray) -> bool:
    return rows.size >= FEWEST_STRIDES and rows.size >= _OFTEN * (rows[-1] - rows[0] + 1)


def _slipped(channel: CheckedChannel) -> Seen:
    if not (channel.is_curve and channel.step):
        return None
    # A sensor slips at once, or creeps from the start of the run to its end.
    for (before, after), creeps in ((channel.levels, False), (channel.ends, True)):
        offset = float(np.mean(after - before))
        if np.std(after - before) >= _ALIKE * abs(offset):
            continue
        sd = scatter(np.diff(channel.sample.mean(axis=1))) / np.sqrt(2)
        least = max(_LEAST_SLIP_DEG * (channel.units == "deg"), _LEAST_SLIP_SD * sd)
        if abs(offset) > (_CREEPING * least if creeps or not _is_sudden(channel.step) else least):
            size = f"{_short(abs(offset))}{_after_number(channel.units)}"
            way = "higher" if offset > 0 else "lower"
            return channel.stride_at(channel.step.at), f"is {size} {way} all through the stride"
    return None


def swapped(pairs: list[tuple[CheckedChannel, CheckedChannel]]) -> int | None:
    """The stride from which each left channel is as its right one was, and the reverse."""
    rows = pairs[0][0].rows
    left, right = (np.hstack([pair[side].values[rows] for pair in pairs]) for side in (0, 1))
    if left.shape[1] > len(pairs):
        left, right = left[:, ::4], right[:, ::4]
    known = np.isfinite((left + right).sum(axis=1))
    rows, left, right = rows[known], left[known], right[known]
    if rows.size < 2 * FEWEST_STRIDES:
        return None
    sd = np.diff(left - right, axis=0).std(axis=0) / np.sqrt(2)
    apart, together = (
        np.divide(x, sd, out=0 * x, where=sd > 0) for x in (left - right, left + right)
    )
    step = largest_step(apart)
    assert step
    before, after = step.before.mean(axis=0), step.after.mean(axis=0)
    change = np.sum((after - before) ** 2)
    # Strides that resemble their neighbours have means that stray further by chance.
    wandering = max(float(np.mean(apart[: step.at].var(axis=0))), 1) ** 2
    chance = wandering * apart.shape[1] * (1 / len(step.before) + 1 / len(step.after))
    both = together[step.at :][: len(step.after)], together[: step.at][-len(step.before) :]
    moved = np.sum((both[0].mean(axis=0) - both[1].mean(axis=0)) ** 2)
    unexplained = np.sum((after + before) ** 2) + moved
    mirrored = change > _CLEAR_SWAP * chance and unexplained < _MIRRORED * change + 2 * chance
    # A runner who shifts from one side to the other also grows less regular for a while.
    as_regular = step.after.var(axis=0).sum() < _AS_REGULAR * step.before.var(axis=0).sum()
    if mirrored and as_regular and _is_sudden(step):
        return int(pairs[0][0].numbers[rows[step.at]])
    return None


def _is_sudden(step: Step) -> bool:
    whole = step.after.mean(axis=0) - step.before.mean(axis=0)
    at_once = middle(step.after[:_AT_ONCE]) - middle(step.before[-_AT_ONCE:])
    return bool(at_once @ whole > _SUDDEN * whole @ whole)


def _short(size: float) -> str:
    """Two significant digits, or all of the whole ones."""
    return f"{size:.2g}" if size < 10 else f"{size:,.0f}"


def _after_number(units: str) -> str:
    return "°" if units == "deg" else f" {units}" if units else ""


class Check(NamedTuple):
    find: Callable[[CheckedChannel], Seen]
    cause: str
    """What may explain it, and what to do."""


# A channel gets the first fault that fits it, since one often looks a little like the next.
CHECKS = {
    "range": Check(
        _impossible_range,
        "Check its units, and that it is the axis of flexion; set units or columns.",
    ),
    "units": Check(_rescaled, "Its units or its sign may have changed. Check the export."),
    "frozen": Check(_frozen, "The sensor may have frozen or come off. Check it."),
    "events": Check(
        _misplaced_events, "The events and the knee disagree: strides may not start at foot strike."
    ),
    "clipping": Check(_clipped, "The signal may be clipped. Check the sensor's range."),
    "slip": Check(_slipped, "The sensor may have slipped. Check how it sits."),
}
