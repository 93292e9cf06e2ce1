"""What the live screen says in words."""

import math

from martiviz.analysis.core.methods import ACT_ON
from martiviz.analysis.explain import sentences, wording
from martiviz.analysis.settings import Settings
from martiviz.app.markup import Html, tag
from martiviz.app.models.focus import Focus
from martiviz.live import Status
from martiviz.live import status as states

_HEADLINES = {
    states.WAITING: "Waiting",
    "warming up": "Warming up",
    "learning the reference": "Learning",
    "calibrating": "Calibrating",
    states.SIGNAL_LOST: "Signal lost",
    states.NO_STRIDES: "No strides",
    states.STOPPED: "Stopped",
}
_TONES = {"monitoring": "calm", states.SIGNAL_LOST: "lost", states.NO_STRIDES: "lost"}
_EXPLANATIONS = {
    states.WAITING: "No stride has come yet.",
    "warming up": "These strides are recorded, but not judged.",
    "learning the reference": "Learning the rested stride. Keep the pace steady.",
    "calibrating": "Learning how much rested strides vary. Keep the pace steady.",
    "monitoring": "The movement is still like the rested strides.",
    states.SIGNAL_LOST: "Nothing is coming in. Monitoring goes on when the signal returns.",
    states.NO_STRIDES: "There is a signal, but no usable stride in it. Is the runner running?",
    states.STOPPED: "The run has ended without an alarm.",
}


def banner(status: Status, settings: Settings, word: str, simulated: bool) -> Html:
    """The one large status: the `robust` verdict on the whole run, or why there is none."""
    done, needed = status.progress
    headline, lines = _HEADLINES.get(status.state, "No change"), [_EXPLANATIONS[status.state]]
    tone = _TONES.get(status.state, "waiting")
    answer = status.answer
    if answer and answer.state == "changed":
        alarm = sentences.alarm(answer.alarm_stride, answer.alarm_time, answer.drivers, word)
        lines = [f"{wording.capitalised(alarm)}.", answer.change, *answer.caveats]
        tone, headline = "alarm", "Changed"
        if _TONES.get(status.state) == "lost":
            lines.append(_EXPLANATIONS[status.state])
    elif status.state == states.STOPPED and needed:
        lines = ["The run ended before monitoring began."]
    elif answer and answer.state == "unknown" and status.state in ("monitoring", states.STOPPED):
        tone, lines = "waiting", list(answer.caveats)
        headline = headline if status.state == states.STOPPED else "Cannot tell"
    training = needed and status.state in states.STATE_OF_STAGE.values()
    bar = tag("progress", value=str(done), max=str(needed))
    clock = wording.clock(status.seconds) if math.isfinite(status.seconds) else ""
    return tag(
        "section",
        tag(
            "header",
            tag("h1", headline),
            tag(
                "div",
                tag("div", tag("b", f"{status.stride:,}"), f"{word}s", css="figure"),
                tag("div", tag("b", clock), "into the run", css="figure") if clock else "",
                css="figures",
            ),
        ),
        *(tag("p", line) for line in lines if line),
        tag("div", bar, f"{done} of {needed}", css="progress") if training else "",
        tag(
            "footer",
            tag("span", status.state, css="state"),
            tag("span", "simulated", css="state") if simulated else "",
            f"Act on this status: it is the robust verdict on the whole run, at "
            f"{wording.percent(settings.delta)} risk of a false alarm.",
        ),
        css=f"status {tone}",
    )


def channel_facts(status: Status, focus: Focus, word: str) -> Html:
    """The verdict of the method on the chart, with that of `robust` beside it."""
    channel, method = focus.channel, focus.overview.settings.method
    alarms = {
        alarm.method: alarm.stride for alarm in status.alarms if alarm.channel == channel.name
    }
    names = {method: method, ACT_ON: ACT_ON}
    if method == "paper" and channel["n_monitored"]:
        names[method] += (
            f" (true false-alarm risk {wording.percent(channel['false_alarm_probability'])})"
        )
    quiet = "No alarm" if channel["n_monitored"] else "Not monitored yet"
    facts = (
        tag(
            "div",
            tag("b", f"{wording.capitalised(channel.name)}, {name}"),
            f"Alarm at {word} {alarms[each]:,}" if each in alarms else quiet,
        )
        for each, name in names.items()
    )
    return tag("div", *facts, css="facts")


def health(status: Status, file_name: str) -> Html:
    rows = [
        tag("tr", tag("td", wording.capitalised(str(fault))), tag("td", f"{n:,}", css="number"))
        for fault, n in status.faults.items()
    ]
    saved = f"{status.unsaved:,} strides are not saved yet." if status.unsaved else "All is saved."
    return tag(
        "div",
        tag("h4", "Faults"),
        tag("table", *rows) if rows else tag("p", "None so far."),
        tag("h4", "Recording"),
        tag("p", file_name),
        tag("p", saved, css="small") if status.stride else "",
        css="health",
    )
