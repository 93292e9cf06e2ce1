"""What the live screen says in words."""

import math
from dataclasses import replace
from typing import NamedTuple

from martiviz.analysis.core.engine import Progress
from martiviz.analysis.explain import wording
from martiviz.app.markup import Html, bullets, tag
from martiviz.live import Status
from martiviz.live import status as states
from martiviz.live.store.resuming import OUTAGES


class Reading(NamedTuple):
    """The gist of the status. `tone` names its colour, and only "alarm" is red."""

    tone: str
    headline: str
    explanation: str = ""


_OF_STATE = {
    states.WAITING: Reading("waiting", "Waiting", "No stride has come yet."),
    states.STATE_OF_STAGE["warm-up"]: Reading(
        "waiting", "Warming up", "The warm-up is recorded, but not judged."
    ),
    states.STATE_OF_STAGE["reference"]: Reading(
        "waiting", "Learning", "Learning the rested stride. Keep to the usual pace."
    ),
    states.STATE_OF_STAGE["calibration"]: Reading(
        "waiting", "Calibrating", "Learning how much rested strides vary. Keep to the usual pace."
    ),
    states.SIGNAL_LOST: Reading(
        "lost", "Signal lost", "Nothing is coming in. Monitoring goes on when the signal returns."
    ),
    states.NO_STRIDES: Reading(
        "lost",
        "No strides",
        "There is a signal, but no usable stride in it. Is the runner running?",
    ),
    states.STOPPED: Reading("waiting", "Stopped"),
}


def is_changed(status: Status) -> bool:
    """Whether an alarm stands: there has been one, and no recovery since."""
    return bool(status.episodes) and status.episodes[-1].recovery_stride is None


def reading_of(status: Status) -> Reading:
    """An alarm that stands comes before all else, and a fault before any reassurance."""
    of_state = _OF_STATE.get(status.state)
    if is_changed(status):
        headline = "Changed again" if len(status.episodes) > 1 else "Changed"
        fault = of_state.explanation if of_state and of_state.tone == "lost" else ""
        return Reading("alarm", headline, fault)
    if of_state:
        return of_state
    if status.episodes:
        return Reading("recovered", "Recovered")
    if status.answer and status.answer.state == "steady":
        return Reading("calm", "Steady")
    return Reading("waiting", "No verdict")


def banner(
    status: Status, progress: Progress | None, delta: float, word: str, simulated: bool
) -> Html:
    """The one large status: the verdict to act on, or why there is none.

    `progress` is given for a watch, which the method behind the verdict trains by the minute.
    """
    status = _in_step(status, progress)
    tone, headline, explanation = reading_of(status)
    clock = wording.clock(status.seconds) if math.isfinite(status.seconds) else ""
    figures = (
        tag("div", tag("b", f"{status.stride:,}"), word + "s" * (status.stride != 1), css="figure"),
        tag("div", tag("b", clock), "into the run", css="figure") if clock else "",
    )
    verdict = _verdict(status)
    advice = (
        "Act on this status: it is the verdict of the method relevant on the whole run, at "
        f"{wording.percent(delta)} risk of a false alarm."
    )
    return tag(
        "section",
        tag("header", tag("h1", headline), tag("div", *figures, css="figures")),
        *verdict,
        *(tag("p", line) for line in (explanation, _outages(status)) if line),
        _training(status, in_seconds=bool(progress and progress.in_seconds)),
        tag(
            "footer",
            tag("span", status.state, css="state"),
            tag("span", "simulated", css="state") if simulated else "",
            advice if verdict else "",
        ),
        css=f"status {tone}",
        **{"aria-label": "The verdict"},
    )


def announcement(status: Status) -> Html:
    """For screen readers. The banner changes with every stride, so it cannot be read out itself."""
    tone, headline, _ = reading_of(status)
    is_news = tone in ("alarm", "recovered", "lost")
    return tag("div", headline, css="spoken", role="alert") if is_news else Html()


def _in_step(status: Status, progress: Progress | None) -> Status:
    """The session's stages count strides, so on a watch's records they are replaced."""
    if progress and status.state in states.STATE_OF_STAGE.values():
        state = states.STATE_OF_STAGE[progress.stage]
        return replace(status, state=state, progress=(progress.done, progress.needed))
    return status


def _verdict(status: Status) -> list[Html]:
    """Its sentence and caveats. Without an alarm to tell of, only while they are up to date."""
    answer = status.answer
    if answer is None or not (status.episodes or status.state in ("monitoring", states.STOPPED)):
        return []
    caveats = [bullets(answer.caveats)] if answer.caveats else []
    return [tag("h2", answer.sentence), *caveats]


def _outages(status: Status) -> str:
    if not (count := status.faults.get(OUTAGES, 0)):
        return ""
    times = "once" if count == 1 else f"{count} times"
    return f"The monitor was off {times} during this run. The notes say when, and for how long."


def _training(status: Status, in_seconds: bool) -> Html:
    done, needed = status.progress
    if not needed or status.state not in states.STATE_OF_STAGE.values():
        return Html()
    written = wording.clock if in_seconds else str
    bar = tag("progress", value=str(done), max=str(needed), **{"aria-label": status.state})
    return tag("div", bar, f"{written(done)} of {written(needed)}", css="progress")


def health(status: Status, file_name: str, notes: str) -> Html:
    """The faults, the run's notes (one on each line) and the state of the recording."""
    rows = [
        tag("tr", tag("td", wording.capitalised(str(fault))), tag("td", f"{n:,}", css="number"))
        for fault, n in status.faults.items()
    ]
    saved = f"{status.unsaved:,} strides are not saved yet." if status.unsaved else "All is saved."
    return tag(
        "div",
        tag("h4", "Faults"),
        tag("table", *rows) if rows else tag("p", "None so far."),
        tag("h4", "Notes") if notes else "",
        *(tag("p", note) for note in notes.splitlines()),
        tag("h4", "Recording"),
        tag("p", file_name),
        tag("p", saved, css="small") if status.stride else "",
        css="health",
    )
