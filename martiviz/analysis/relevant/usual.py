"""What is assumed of a variable before its runner is known: its margin and its response to pace.

`docs/relevant.md` gives the reason for each margin.
"""

import re
from typing import NamedTuple

from martiviz.analysis.core.layout import Layout
from martiviz.analysis.margins import ANGLE_UNITS, PERCENT, SD, Margin

_LEAST_MARGIN = Margin(1.0, SD)
"""People wander by about this much unasked."""

_ANGLE_MARGIN = Margin(2.0, "deg")
"""Less is within the usual error of measuring a joint angle."""

_CURVE_MARGIN = Margin(5.0, PERCENT)
"""Of any other curve's range. A slip in timing of a hundredth of a stride moves a steep one so."""


class Usual(NamedTuple):
    watch_percent: float
    """The default margin for a watch's records, whose smoothing hides the stride-to-stride sd."""
    speed_power: float
    """The variable goes as the speed to about this power ..."""
    speed_doubt: float
    """... with this standard deviation between runners."""
    grade_doubt: float
    """The same, of the percent by which it changes for each percent of grade, which is about 0."""

    is_known: bool = True


_BY_NAME = {
    r"(contact|stance|ground) time|gct": Usual(2.5, -0.6, 0.15, 0.3),
    r"cadence|(step|stride) (rate|frequency)": Usual(3, 0.17, 0.12, 0.2),
    r"(stride|step) time": Usual(3, -0.17, 0.15, 0.2),
    r"(stride|step) length": Usual(3, 0.83, 0.15, 0.2),
    r"oscillation": Usual(8, 0.0, 0.35, 0.6),
    r"stiffness": Usual(10, 0.0, 0.35, 0.6),
    r"vertical ratio": Usual(8, -0.8, 0.35, 0.6),
}
_ANY_NUMBER = Usual(8, 0.0, 0.7, 1.0, is_known=False)
_ANY_CURVE = Usual(8, 0.0, 0.4, 1.0, is_known=False)  # in terms of its range
_UNRELATED = re.compile(r"balance|symmetry|percent|ratio (?<!vertical ratio )")


def usual_of(variable: str, is_curve: bool) -> Usual:
    if is_curve:
        return _ANY_CURVE
    words = " ".join(re.findall(r"[a-z]+", variable.lower())) + " "
    known = (usual for name, usual in _BY_NAME.items() if re.search(name, words))
    return _ANY_NUMBER if _UNRELATED.search(words) else next(known, _ANY_NUMBER)


def default_margins(layout: Layout, usual: Usual, of_curve: bool) -> list[Margin]:
    """A variable's default margin is the largest of these."""
    if layout.word == "record":
        return [Margin(usual.watch_percent, PERCENT)] + [_LEAST_MARGIN] * (not usual.is_known)
    if layout.name == "angle" and layout.units in ANGLE_UNITS:
        return [_LEAST_MARGIN, _ANGLE_MARGIN.converted(layout.name, layout.units)]
    return [_LEAST_MARGIN] + [_CURVE_MARGIN] * of_curve
