"""Results in a coach's words."""

import math
import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from martiviz.analysis.explain.changes import Change
from martiviz.strides.conventions import channel_name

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


def raised(units: str, power: int) -> str:
    """The units of a value, or of its square."""
    if not units or power == 1:
        return units
    return f"{units}²" if units.isalpha() else f"({units})²"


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


def member(variable: str, labels: Mapping[Hashable, Any], pooled: Collection[str]) -> str:
    """What a channel measures, and which of those pooled into it is meant: "left knee flexion"."""
    told = {dim: label for dim, label in labels.items() if dim in pooled and dim != "joint"}
    return channel_name(quantity(variable, labels), told)


def describe(change: Change, what: str, units: str, phase: np.ndarray | None, word: str) -> str:
    """For example "knee flexion up 3.1° at 12 to 20 % of the stride"."""
    if not change.is_clear and change.variability == "rises" and change.spread < math.inf:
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


def constant_channel(word: str) -> str:
    return (
        f"It is constant over the calibration {word}s, so nothing can stand out. "
        "Check the sensor and the column."
    )


def empty_channel(word: str) -> str:
    return f"It is empty: every {word} holds a NaN. Check the sensor and the column."


def short_baseline(word: str) -> str:
    return f"It has too few {word}s in the baseline or after the warm-up. Record more."


def short_channel(word: str, n_strides: int, n_training: int, n_warmup: int) -> str:
    return (
        f"It has too few {word}s: {n_strides}{' after the warm-up' if n_warmup else ''}, and "
        f"monitoring starts after {n_training}. Lower n_reference and n_calibration, or record a "
        "longer run."
    )


def missing_cause(word: str) -> str:
    return f"Those {word}s are missing, so a change there would go unseen. Check the sensor."


def incomparable_cause(word: str) -> str:
    return (
        f"Those {word}s are at a pace or on a slope too unlike the rested ones. Start the run at "
        "the pace that you will keep, or give a baseline that covers it."
    )


def too_short_cause(word: str, n_judged: int) -> str:
    return (
        f"With this much training, even a large change could go unnoticed in {n_judged:,} "
        f"monitored {word}s. Record a longer run, or give a baseline from a rested one."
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
