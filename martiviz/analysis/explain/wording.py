"""Results in a coach's words."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from martiviz.analysis.explain.changes import Change

CAUTION = (
    "An alarm means that the movement changed. Fatigue is one cause; pace, slope, warm-up and a "
    "slipping sensor are others. This is not a medical device."
)
_MOTIONS = {"hip": "flexion", "knee": "flexion", "ankle": "dorsiflexion"}
_UNIT_SIGNS = {"deg": "°", "degree": "°", "degrees": "°", "°": "°", "1": "", "": ""}
_OWN_NAMES = re.compile(
    r"\b(peak_force|(contact|stride|step)_time|step_length|vertical_(oscillation|ratio))\b",
    re.IGNORECASE,
)
_CLEAR_SPREAD = 1.15


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def amount(value: float, units: str) -> str:
    """Two significant digits, or all of the whole ones, with the unit."""
    if units == "s" and abs(value) < 0.1:
        value, units = 1000 * value, "ms"
    decimals = max(1 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{value:,.{decimals}f}{_UNIT_SIGNS.get(units, f' {units}')}"


def percent(probability: float) -> str:
    return f"{100 * probability:.2g} %" if probability < 0.995 else "100 %"


def spoken(text: str) -> str:
    """With this package's own variable names as words; users' names stay as they wrote them."""
    return _OWN_NAMES.sub(lambda name: name.group().replace("_", " "), text)


def capitalised(text: str) -> str:
    return spoken(text[:1].upper() + text[1:])


def quantity(variable: str, labels: Mapping[Hashable, Any]) -> str:
    """What a channel measures, such as "knee flexion"."""
    if variable == "angle" and "joint" in labels:
        return f"{labels['joint']} {_MOTIONS.get(labels['joint'], 'angle')}"
    return spoken(variable)


def describe(change: Change, what: str, units: str, phase: np.ndarray | None, word: str) -> str:
    """For example "knee flexion up 3.1° at 12 to 20 % of the stride"."""
    if not change.is_clear and _CLEAR_SPREAD < change.spread < math.inf:
        return f"{what} varies {change.spread:.1f} times as much from {word} to {word}"
    text = f"{what} {'up' if change.size > 0 else 'down'} {amount(abs(change.size), units)}"
    if phase is not None:
        ends = dict.fromkeys(f"{phase[i]:.0f}" for i in (change.first_point, change.last_point))
        text += f" at {' to '.join(ends)} % of the {word}"
    return text if change.is_clear else f"{text}, which is within its noise"


def moment(stride: float, seconds: float, word: str) -> str:
    """For example "stride 612, 7:55 into the run"."""
    return f"{word} {stride:,.0f}" + (
        f", {clock(seconds)} into the run" if math.isfinite(seconds) else ""
    )


def advice(method: str, delta: float, false_alarm_probability: float) -> str:
    """Which verdict to act on, and why."""
    if method == "robust":
        return "Act on this verdict: robust allows for strides that depend on one another."
    if method == "paper" and false_alarm_probability > delta:
        return (
            f"Act on robust: here the paper's threshold gives {percent(false_alarm_probability)} "
            f"false alarms per channel, not {percent(delta)}, and more on real, dependent strides."
        )
    risk = false_alarm_probability if method == "paper" else delta
    return (
        f"Act on robust: {method} keeps to {percent(risk)} false alarms per channel only if "
        "strides are independent, and real ones are not."
    )


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few channels, and how many more there are."""
    rest = [f"{len(names) - most} more"] if len(names) > most else []
    return spoken(listed([*names[:most], *rest]))
