"""What the app says in words: the verdict as a card, and how the published test differs from it."""

import re

import numpy as np

from martiviz.analysis.explain import wording
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import SPECS, Settings
from martiviz.app import markup
from martiviz.app.markup import Html, tag
from martiviz.app.models.drifts import shown_units
from martiviz.app.models.focus import Focus, leading_name
from martiviz.app.models.replay import Replay
from martiviz.app.models.store import Store
from martiviz.strides.conventions import is_simulated, run_title
from martiviz.strides.words import spoken

_STATES = {"changed": "Changed", "steady": "Steady", "unknown": "No verdict"}
_STAGES = {
    "warm-up": "Warming up.",
    "reference": "Learning the rested stride.",
    "calibration": "Learning how much rested strides vary.",
}
# Messages name settings as Python and the command line do. On screen they have labels.
_ON_SCREEN = {name: f"“{spec.label}”" for name, spec in SPECS.items() if "_" in name}
_ON_SCREEN |= {"rate_hz (--rate-hz)": "“Rate (Hz)” below", "is None.": "is empty."}
_ON_SCREEN |= {
    "consecutive=True (--consecutive)": "“Follow each other”",
    "consecutive=False (--together)": "“Were recorded together”",
}
# Whole names only: a user's column may well be called session_reference.
_IN_CODE = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, _ON_SCREEN))})(?!\w)")


def answer(store: Store, brief: bool = False) -> Html:
    """The verdict on the chosen run, or why it has none."""
    if not store.refusal:
        return verdict(store.focus.overview, brief)
    title = store.sources[store.runner].title
    return _card("unknown", [title], spoken(on_screen(store.refusal)), brief=True)


def verdict(overview: Overview, brief: bool = False) -> Html:
    """The one verdict, in the words of `martiviz.verdict`. `brief` folds its caveats away."""
    found, run = overview.answer, overview.run
    name = [str(run.attrs.get("name", "Run"))]
    name += [" ", tag("span", "simulated", css="badge")] if is_simulated(run) else []
    caveats = markup.bullets(map(on_screen, found.caveats)) if found.caveats else Html()
    remarks = " ".join(filter(None, [_missing_units(overview), _departures(overview)]))
    if brief:
        count = f"{len(found.caveats)} caveat{'s' * (len(found.caveats) > 1)}"
        folded = caveats and tag("details", tag("summary", count), caveats)
        small = tag("p", remarks, css="small") if remarks else Html()
        return _card(found.state, name, found.sentence, folded, small, brief=True)
    risk = wording.percent(overview.settings.delta)
    method = f"The whole run, by the method relevant, at {risk} risk of a false alarm."
    small = tag("p", " ".join(filter(None, [remarks, method, wording.CAUTION])), css="small")
    return _card(found.state, name, found.sentence, caveats, small)


def _card(state: str, name: list[str], sentence: str, *rest: Html, brief: bool = False) -> Html:
    return tag(
        "section",
        tag("header", tag("span", _STATES[state], css="state"), " ", *name),
        tag("h2", sentence),
        *rest,
        css=f"verdict {state}{' brief' * brief}",
        **{"aria-label": "The verdict"},
    )


def _departures(overview: Overview) -> str:
    """The choices that can turn a verdict, so that none of them goes unseen."""
    settings, usual = overview.settings, Settings()
    said = [] if overview.baseline is None else [f"Baseline: {run_title(overview.baseline)}."]
    said += [f"Margin: {margins}."] if (margins := _margins(overview)) else []
    said += ["Pace is not allowed for."] if settings.adjust == "none" else []
    if settings.n_training != usual.n_training:
        said.append(f"Trained on {settings.n_training} strides.")
    return " ".join(said)


def _missing_units(overview: Overview) -> str:
    """Why the size in the verdict's sentence is a bare number, if it is."""
    name = leading_name(overview)
    channel = next((each for each in overview.act_on.channels if each.name == name), None)
    if overview.answer.state == "unknown" or channel is None or channel.result.attrs["units"]:
        return ""
    signal = wording.plain_name(channel.variable, {})
    return f"Sizes of {signal} have no unit, as the recording gives none."


def _margins(overview: Overview) -> str:
    """The margins that were set, such as "31 ms for contact time": in units, as on the slider."""
    if not (given := overview.settings.margin):
        return ""
    units = {each.variable: each.result.attrs["units"] for each in overview.act_on.channels}
    said = []
    for variable, margin in given.by_name.items():
        factor, shown = shown_units(margin.units or units.get(variable, ""))
        size = f"{factor * margin.size:g} {shown}".strip()
        said.append(f"{size} for {wording.plain_name(variable, {})}" if variable else size)
    return ", ".join(said)


def _test_name(method: str) -> str:
    return "The published test" if method == "paper" else f"The method {method}, channel by channel"


def _not_the_verdict(method: str) -> str:
    """Why a martingale may cross its threshold at another time than the verdict, or without it."""
    if method == "relevant":
        return "Among many channels one can cross by chance, which the verdict above allows for."
    return (
        "It asks whether one channel differs at all, however little and whatever the pace. "
        "So it may cross its threshold when nothing that matters has changed: act on the verdict."
    )


def test_heading(method: str, found: str = "") -> Html:
    """Opens the part of a page that shows martingales, with what the test has `found`."""
    return markup.join(
        [
            tag("h3", _test_name(method), css="section"),
            tag("p", found, css="tested") if found else "",
            tag("p", _not_the_verdict(method), css="small"),
        ]
    )


def small_print(overview: Overview) -> Html:
    """For a view of martingales: what they are, and that they are not the verdict."""
    method = overview.settings.method
    return tag("p", tag("b", f"{_test_name(method)}. "), _not_the_verdict(method), css="small")


def tested(focus: Focus) -> str:
    """What the chosen method found in the channel in focus."""
    channel, name = focus.tested, wording.capitalised(focus.plain_name)
    if channel["reason"]:
        return f"{name} cannot be tested. {on_screen(str(channel['reason']))}"
    said = _crossing(focus, channel["alarm_stride"]) or f"{name} stays under {_threshold(focus)}."
    if channel.settings.method == "paper":
        risk = wording.percent(channel["false_alarm_probability"])
        said += f" The true risk of crossing by chance is {risk}, if strides are independent."
    return said


def replaying(focus: Focus, replay: Replay) -> str:
    stage = "reference" if replay.state is None else replay.state.stage
    so_far = _crossing(focus, replay.alarm_stride) or _STAGES.get(stage, "No crossing so far.")
    return f"{so_far} In this replay, each {focus.axis.word} is judged by the ones before it only."


def _crossing(focus: Focus, stride: float) -> str:
    if np.isnan(stride):
        return ""
    name = wording.capitalised(focus.plain_name)
    return f"{name} crosses {_threshold(focus)} at {focus.axis.moment(stride)}."


def _threshold(focus: Focus) -> str:
    settings = focus.overview.settings
    bound = settings.bound.replace("lil", "LIL")
    return f"the {bound} threshold" if settings.method == "paper" else "the threshold"


def on_screen(message: str) -> str:
    """A refusal, with each setting called what its control is called."""
    return _IN_CODE.sub(lambda name: _ON_SCREEN[name.group()], message)
