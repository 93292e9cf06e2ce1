"""Results in a coach's words."""

import math
import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from martiviz.analysis.settings import Settings
from martiviz.strides.conventions import channel_name
from martiviz.strides.words import listed, spoken

CAUTION = (
    "An alarm means that the movement changed. Fatigue is one cause; pace, slope, warm-up and a "
    "slipping sensor are others. This is not a medical device."
)
_MOTIONS = {"hip": "flexion", "knee": "flexion", "ankle": "dorsiflexion"}
_UNIT_SIGNS = {"deg": "°", "degree": "°", "degrees": "°", "°": "°", "1": "", "": ""}
_LEAST_SHOWN = 1e-5  # of a probability
_MILLISECONDS_BELOW_S = 0.1
_ABBREVIATIONS = {"acc": "acceleration", "gyro": "rotation rate", "mag": "magnetic field"}


def clock(seconds: float) -> str:
    """For example "7:55" or "1:02:30"."""
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def amount(value: float, units: str) -> str:
    """Two significant digits, or all of the whole ones, with the unit."""
    factor, decimals, sign = notation(value, units)
    return f"{factor * value:,.{decimals}f}{sign}"


def notation(value: float, units: str) -> tuple[float, int, str]:
    """How to write a value: times what, with how many decimals, and followed by what."""
    is_brief = units == "s" and abs(value) < _MILLISECONDS_BELOW_S
    factor, units = (1000, "ms") if is_brief else (1, units)
    decimals = max(1 - math.floor(math.log10(factor * abs(value))), 0) if value else 0
    return factor, decimals, _UNIT_SIGNS.get(units, f" {units}")


def raised(units: str, power: int) -> str:
    """The units of a value, or of its square."""
    if not units or power == 1:
        return units
    return f"{units}²" if units.isalpha() else f"({units})²"


def percent(probability: float) -> str:
    """Two significant digits, and never an exponent."""
    if 0 < probability < _LEAST_SHOWN:
        return f"under {percent(_LEAST_SHOWN)}"
    return f"{float(f'{100 * probability:.2g}'):g} %"


def capitalised(text: str) -> str:
    """As the start of a sentence, with this package's own variable names as words."""
    return spoken(text[:1].upper() + text[1:])


def quantity(variable: str, labels: Mapping[Hashable, Any]) -> str:
    """What a channel measures, such as "knee flexion"."""
    if variable == "angle" and "joint" in labels:
        return f"{labels['joint']} {_MOTIONS.get(labels['joint'], 'angle')}"
    return spoken(variable)


def plain_name(variable: str, labels: Mapping[Hashable, Any]) -> str:
    """A channel as a coach would say it: "left knee flexion", "leg acceleration (z axis)"."""
    what, told = quantity(variable, labels), dict(labels)
    if variable == "angle":
        told.pop("joint", None)
    if re.fullmatch(r"[a-z]+(_[a-z]+)+", what):
        words = [_ABBREVIATIONS.get(word, word) for word in what.split("_")]
        told |= {"axis": f"{words.pop()} axis"} if words[-1] in ("x", "y", "z") else {}
        what = " ".join(words)
    if what.startswith(f"{told.get('side')} "):  # a column that kept its own name
        del told["side"]
    return channel_name(what, told)


def member(variable: str, labels: Mapping[Hashable, Any], pooled: Collection[str]) -> str:
    """What a channel measures, and which of those pooled into it is meant: "left knee flexion"."""
    told = {dim: label for dim, label in labels.items() if dim in pooled and dim != "joint"}
    return channel_name(quantity(variable, labels), told)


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


def to_train(settings: Settings, word: str) -> str:
    """What a baseline needs."""
    if word == "record" and settings.method == "relevant":
        return (
            f"Training needs {settings.training_minutes} minutes of running, after "
            f"{settings.warmup_minutes} of warm-up. Lower training_minutes, or use a longer run."
        )
    return (
        f"Training needs {settings.n_training} {word}s after the warm-up. Lower n_reference and "
        "n_calibration, or use a longer run."
    )


def unfit_baseline(settings: Settings, word: str) -> str:
    return f"The baseline has too few {word}s of it. {to_train(settings, word)}"


def short_watch(seconds: float, warmup_minutes: float, training_minutes: float) -> str:
    return (
        f"It has too little running: {clock(seconds)}, and monitoring starts after "
        f"{warmup_minutes:g} minutes of warm-up and {training_minutes:g} of training. Lower "
        "warmup_minutes and training_minutes, give a baseline, or record a longer run."
    )


def no_running(slowest: float) -> str:
    return (
        f"For most of the time the speed is under {slowest:g} m/s, which is a stop or a walk. If "
        "that is wrong, correct the speed's units, or drop it and the distance. A walk recorded "
        "by a watch can be judged with the method robust."
    )


def untrained(condition: str, has_baseline: bool) -> str:
    """`condition` is "speed" or "grade"."""
    cause = f"The {condition} is missing or zero for most of the training"
    fix = "Fill it in for every stride, or skip the start with n_warmup"
    if has_baseline:
        cause, fix = f"The baseline has no {condition}", "Make one from a run that has"
    return f"{cause}, so it is not allowed for, and can pass for a change or hide one. {fix}."


def vague(name: str, largest: float, units: str) -> str:
    return (
        f"A change of up to {amount(largest, units)} in {name} cannot be ruled out. It varies "
        "much even when rested, or the pace was far from the rested one. Check the sensor, and "
        "train at a steady pace like that of the run."
    )


def huge_margin(variable: str, margin: float, whole: float, units: str) -> str:
    return (
        f"The margin of {spoken(variable)} is {amount(margin, units)}, against a rested "
        f"{amount(whole, units)}, so hardly any change can pass it. Give each variable a "
        "margin of its own, as in 'contact_time=10 ms', or one in percent."
    )


ONE_WAY = (
    "The pace or the slope changed once and stayed so. A change of form at that very time would "
    "have been taken for its effect; going back to the first pace for a minute would tell."
)
ONE_SIDED = "The score looks one way only, so a change the other way would not be found."
POOLED_BY_LEAST = "Pooling by min finds only a change that all the pooled channels share."
NO_SPEED = (
    "The run has no speed, so a change of pace or a walk can pass for a change in the movement. "
    "Record with GPS or a foot pod, or keep to one pace."
)
NO_SPEED_TODAY = (
    "The baseline has a speed and this run has none, so their paces cannot be compared. "
    "Record the speed, or set adjust to none if the pace was the same."
)


def missing_cause(word: str) -> str:
    return f"Those {word}s are missing, so a change there would go unseen. Check the sensor."


def incomparable_cause(word: str) -> str:
    return (
        f"Those {word}s are at a pace or on a slope too unlike the rested ones. Start the run at "
        "the pace that you will keep, skip a slower start as warm-up, or give a baseline that "
        "covers the pace."
    )


def no_speed_cause(word: str) -> str:
    return (
        f"Those {word}s have no speed, so they cannot be compared at the same pace. Fill it in, "
        "or set adjust to none if the pace stayed the same."
    )


def too_short_cause(word: str, n_judged: int) -> str:
    return (
        f"With this much training, even a large change could go unnoticed in {n_judged:,} "
        f"monitored {word}s. Record a longer run, or give a baseline from a rested one."
    )


def advice(method: str, delta: float, false_alarm_probability: float) -> str:
    """Which verdict to act on, and why."""
    if method == "relevant":
        return "Act on this verdict: relevant looks for changes that matter, at the same pace."
    if method == "robust":
        return "Act on relevant: robust alarms on any change, however small, and on one of pace."
    if method == "paper" and false_alarm_probability > delta:
        return (
            f"Act on relevant: here the paper's threshold gives {percent(false_alarm_probability)} "
            f"false alarms per channel, not {percent(delta)}, and more on real, dependent strides."
        )
    risk = false_alarm_probability if method == "paper" else delta
    return (
        f"Act on relevant: {method} keeps to {percent(risk)} false alarms per channel only if "
        "strides are independent, and real ones are not."
    )


def some(names: Sequence[str], most: int = 3) -> str:
    """The first few channels, and how many more there are."""
    return spoken(listed(names, most))
