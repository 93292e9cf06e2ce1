"""What the app says in words: the verdict as a card, and its small print."""

import re
from collections.abc import Sequence

import numpy as np

from martiviz.analysis.explain import wording
from martiviz.analysis.explain.sentences import detail as change_in
from martiviz.analysis.explain.sentences import headline as headline_of
from martiviz.analysis.overview import Overview
from martiviz.analysis.settings import SPECS
from martiviz.app.markup import Html, tag
from martiviz.app.models.focus import Focus
from martiviz.app.models.replay import Replay
from martiviz.app.models.store import Store
from martiviz.strides.conventions import is_simulated, run_title, stride_word

_STAGES = {
    "warm-up": "Warming up",
    "reference": "Learning the rested stride",
    "calibration": "Learning how much rested strides vary",
}
# Messages name settings as Python and the command line do. On screen they have labels.
_ON_SCREEN = {name: f"“{spec.label}”" for name, spec in SPECS.items() if "_" in name}
_ON_SCREEN |= {"rate_hz (--rate-hz)": "“Rate (Hz)” below", " is None.": " is empty."}
_IN_CODE = re.compile("|".join(map(re.escape, _ON_SCREEN)))


def verdict_card(
    tone: str,
    headline: str,
    detail: str,
    facts: Sequence[tuple[str, str]],
    advice: str,
    simulated: bool,
) -> Html:
    """`tone` is "alarm", "doubt" (the verdicts disagree), "calm" or "waiting"."""
    badge = tag("span", "simulated", css="badge") if simulated else ""
    return tag(
        "section",
        tag("h2", headline, badge),
        tag("p", detail),
        tag("div", *(tag("div", tag("b", name), fact) for name, fact in facts), css="facts")
        if facts
        else "",
        tag("p", f"{advice} {wording.CAUTION}", css="small"),
        css=f"verdict {tone}",
    )


def answer(store: Store, brief: bool = False) -> Html:
    """The verdict on the chosen run, or why it has none."""
    if not store.refusal:
        return whole_run(store.focus.overview)
    title = store.sources[store.runner].title
    return tag(
        "section",
        tag("h2", f"{title}: no verdict"),
        tag("p", on_screen(store.refusal)),
        css="verdict waiting",
    )


def finished(focus: Focus) -> Html:
    channel, overview = focus.channel, focus.overview
    alarm, robust = channel["alarm_stride"], focus.robust["alarm_stride"]
    told = channel if np.isfinite(alarm) or np.isnan(robust) else focus.robust
    detail = change_in(told) or "The strides stayed within what the rested ones showed."
    whole = overview.robust.verdict
    together = _alarm(whole.alarm_stride, stride_word(focus.run))
    together += f", from {wording.some(whole.drivers, 1)}" if whole.drivers else ""
    if told is not channel:
        detail = f"But robust finds a change. {detail}"
    tone = "waiting" if channel["reason"] else _tone(alarm, robust)
    if np.isfinite(robust) and np.isnan(whole.alarm_stride):
        tone = "doubt"
        detail += (
            f" The run as a whole shows no change: among {whole.n_channels} channels, one can "
            "alarm by chance. Act on it only if you chose this channel beforehand."
        )
    return verdict_card(
        tone,
        headline_of(channel),
        detail,
        [
            *_both(focus, alarm, robust),
            (f"All {whole.n_channels} channels together, robust", together),
        ],
        _advice(overview),
        is_simulated(focus.run),
    )


def replaying(focus: Focus, replay: Replay) -> Html:
    state, word = replay.state, stride_word(focus.run)
    alarm, robust = replay.alarm_stride(state), replay.alarm_stride(replay.robust_state)
    stage = "reference" if state is None else state.stage
    if np.isfinite(alarm):
        headline = headline_of(focus.channel)
    else:
        quiet = f"{wording.capitalised(focus.channel.name)}: no change so far"
        headline = _STAGES.get(stage, quiet)
    together = np.nan if state is None else replay.robust_state.run_alarm_stride
    signal = wording.spoken(focus.channel.variable)
    return verdict_card(
        "waiting" if stage in _STAGES else _tone(alarm, robust),
        headline,
        f"A replay: each {word} is judged by the ones before it only.",
        [
            *_both(focus, alarm, robust),
            (
                f"All {signal} channels together, robust",
                _alarm(together, word),
            ),
        ],
        _advice(focus.overview),
        is_simulated(focus.run),
    )


def _tone(alarm: float, robust: float) -> str:
    if np.isfinite(alarm) != np.isfinite(robust):
        return "doubt"
    return "alarm" if np.isfinite(alarm) else "calm"


def _alarm(stride: float, word: str) -> str:
    return f"Alarm at {word} {stride:,.0f}" if np.isfinite(stride) else "No alarm"


def _both(focus: Focus, alarm: float, robust: float) -> list[tuple[str, str]]:
    method, word = focus.overview.settings.method, stride_word(focus.run)
    facts = [("Robust: act on this", _alarm(robust, word))]
    if method == "paper":
        risk = wording.percent(focus.channel["false_alarm_probability"])
        return [(f"Paper: true false-alarm risk {risk}", _alarm(alarm, word)), *facts]
    return facts if method == "robust" else [(method.capitalize(), _alarm(alarm, word)), *facts]


def whole_run(overview: Overview) -> Html:
    """The verdicts that hold δ over all channels together, the robust one as the headline."""
    robust, word = overview.robust.verdict, stride_word(overview.run)
    changed = np.isfinite(robust.alarm_stride)
    headline, detail = robust.sentence, ""
    if changed:
        when = wording.moment(robust.alarm_stride, robust.alarm_time, word)
        headline = f"The movement changed: alarm at {when}"
        detail = f"Driven by {wording.some(robust.drivers)}. "
    detail += (
        f"This is the robust verdict at {wording.percent(overview.settings.delta)} risk "
        f"for all {robust.n_channels} channels together."
    )
    if overview.robust is not overview:
        own = _alarm(overview.verdict.alarm_stride, word).lower()
        detail += f" By the method {overview.settings.method}: {own}."
    tone = "alarm" if changed else "calm"
    return verdict_card(tone, headline, detail, [], _advice(overview), is_simulated(overview.run))


def small_print(overview: Overview) -> Html:
    """Which run and method a view shows, and which verdict to act on."""
    shown = f"{run_title(overview.run)}, method {overview.settings.method}."
    return tag("p", f"{shown} {_advice(overview)}", css="small")


def caption(focus: Focus) -> tuple[str, str]:
    """The title and the small print of a figure, which travels without the verdict's card."""
    facts = _both(focus, focus.channel["alarm_stride"], focus.robust["alarm_stride"])
    verdicts_side_by_side = " ".join(f"{name}. {fact}." for name, fact in facts)
    title = f"{run_title(focus.run)}. {headline_of(focus.channel)}"
    return title, f"{verdicts_side_by_side} {wording.CAUTION}"


def on_screen(message: str) -> str:
    """A refusal, with each setting called what its control is called."""
    return _IN_CODE.sub(lambda name: _ON_SCREEN[name.group()], message)


def _advice(overview: Overview) -> str:
    trained = "" if overview.baseline is None else f"Baseline: {run_title(overview.baseline)}. "
    return trained + overview.advice
