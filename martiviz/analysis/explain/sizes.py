"""The size of a change with its band, its place in the stride and its conditions, in words."""

import math

from martiviz.analysis.explain import wording


def with_band(size: float, low: float, high: float, units: str) -> str:
    """For example "up 14 ms (9 to 19)". The band is told in the direction of the change."""
    if size < 0:
        low, high = -high, -low
    factor, decimals, sign = wording.notation(abs(size), units)
    middle, least, most = (
        f"{factor * each:z,.{decimals}f}".replace("-", "−") for each in (abs(size), low, high)
    )
    return f"{'down' if size < 0 else 'up'} {middle}{sign} ({least} to {most})"


def of_spread(ratio: float, word: str) -> str:
    return f"{ratio:.1f} times as variable from {word} to {word}"


def place(first: float, last: float, word: str) -> str:
    """For example " at 12 to 20 % of the stride"; "" for a single number."""
    if math.isnan(first):
        return ""
    return (
        f" at {' to '.join(dict.fromkeys(f'{end:.0f}' for end in (first, last)))} % of the {word}"
    )


def conditions(speed: bool, grade: bool) -> str:
    """What was allowed for."""
    return " at the same pace" if speed else " on the same slope" if grade else ""
