"""The size of a change with its band, its place in the stride and its conditions, in words."""

import math

import numpy as np

from martiviz.analysis.explain import wording
from martiviz.analysis.explain.changes import Contrast


def describe(change: Contrast, what: str, units: str, phase: np.ndarray | None, word: str) -> str:
    """For example "knee flexion up 3.1° at 12 to 20 % of the stride"."""
    if not change.is_clear and change.variability == "rises" and change.spread < math.inf:
        return f"{what} varies {change.spread:.1f} times as much from {word} to {word}"
    text = f"{what} {'up' if change.size > 0 else 'down'} {wording.amount(abs(change.size), units)}"
    if phase is not None:
        text += place(phase[change.first_point], phase[change.last_point], word)
    return text if change.is_clear else f"{text}, which is within its noise"


def with_band(size: float, low: float, high: float, units: str) -> str:
    """For example "up 14 ms (9 to 19)". The band is told in the direction of the change."""
    if size < 0:
        low, high = -high, -low
    factor, decimals, sign = wording.notation(abs(size), units)
    middle, least, most = (
        f"{factor * each:z,.{decimals}f}".replace("-", "−") for each in (abs(size), low, high)
    )
    return f"{'down' if size < 0 else 'up'} {middle}{sign} ({least} to {most})"


def of_spread(ratio: float) -> str:
    return f"{ratio:.1f} times as variable"


def place(first: float, last: float, word: str) -> str:
    """For example " at 12 to 20 % of the stride"; "" for a single number."""
    if math.isnan(first):
        return ""
    ends = dict.fromkeys(f"{end:.0f}" for end in (first, last))
    return f" at {' to '.join(ends)} % of the {word}"


def conditions(speed: bool, grade: bool) -> str:
    """What was allowed for."""
    return " at the same pace" if speed else " on the same slope" if grade else ""
