"""The coach's controls: Borg ratings, event marks, a new baseline and the sound."""

import time
from collections.abc import Callable

import panel as pn

from martiviz.app import markup
from martiviz.app.browser.sound import Sound
from martiviz.app.live.banner import is_changed
from martiviz.app.widgets import Text, button, control, flow, stack
from martiviz.errors import InputError
from martiviz.live import Session, Status
from martiviz.live.status import SIGNAL_LOST, STOPPED

_RESTART, _CONFIRM = "Restart the baseline", "Press again to restart"
_CONFIRM_WITHIN_S = 8.0


def _beside(label: str, action: Callable[[], None]) -> pn.widgets.Button:
    """A field's button. It has no tooltip, which would stay over the status after a tap."""
    return button(label, "", action, width=64, styles={"align-self": "end"})


class CoachControls(pn.viewable.Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._asked_at = session, -_CONFIRM_WITHIN_S
        self.borg = control(
            pn.widgets.TextInput,
            "Borg rating",
            "How hard the runner says it feels, on the scale from 6 to 20 or from 0 to 10.",
            placeholder="0 to 20",
        )
        self.event = control(
            pn.widgets.TextInput,
            "Event",
            "Anything that may explain a change later, such as a drink or a new speed.",
            placeholder="Faster, drink, …",
        )
        self.borg.param.watch(lambda _: self._rate(), "enter_pressed")
        self.event.param.watch(lambda _: self._mark(), "enter_pressed")
        self._restart = button(
            _RESTART,
            "Learn the rested stride anew and clear the alarm, say after a sensor was moved. "
            "The strides so far stay in their file.",
            self._ask_to_restart,
            sizing_mode="stretch_width",
        )
        self._buttons = [
            _beside("Add", self._rate),
            _beside("Mark", self._mark),
            self._restart,
        ]
        self._answer = Text()
        self._sound = Sound()
        self._layout = stack(
            Text(markup.tag("h4", "Coach"), margin=(6, 0, 0, 0)),
            flow(self.borg, self._buttons[0], styles={"gap": "6px"}),
            flow(self.event, self._buttons[1], styles={"gap": "6px"}),
            self._restart,
            self._sound,
            self._answer,
        )

    def follow(self, status: Status) -> None:
        alarm = "alarm" if is_changed(status) else ""
        self._sound.tune = "lost" if status.state == SIGNAL_LOST else alarm
        self._restart.label = _CONFIRM if self._is_asking() else _RESTART
        for widget in (self.borg, self.event, *self._buttons):
            widget.disabled = status.state == STOPPED

    def _is_asking(self) -> bool:
        return time.monotonic() - self._asked_at < _CONFIRM_WITHIN_S

    def _ask_to_restart(self) -> None:
        """One stray tap must not throw away minutes of training."""
        if self._is_asking():
            self._asked_at, self._restart.label = -_CONFIRM_WITHIN_S, _RESTART
            self._attempt(self._session.restart_baseline, "The baseline was restarted.")
        else:
            self._asked_at, self._restart.label = time.monotonic(), _CONFIRM

    def _rate(self) -> None:
        self._submit(self.borg, self._session.rate, "Borg {} at stride {:,}.")

    def _mark(self) -> None:
        self._submit(self.event, self._session.mark, "“{}” at stride {:,}.")

    def _submit(
        self, field: pn.widgets.TextInput, record: Callable[[str], None], answer: str
    ) -> None:
        typed = field.value_input or field.value or ""
        done = "Recorded: " + answer.format(typed, max(self._session.status.stride, 1))
        if self._attempt(lambda: record(typed), done):
            field.param.update(value="", value_input="")

    def _attempt(self, action: Callable[[], None], done: str) -> bool:
        try:
            action()
        except InputError as error:
            self._answer.put(markup.notice(str(error), error=True))
            return False
        self._answer.put(markup.tag("p", done, css="small", role="status"))
        return True

    def __panel__(self) -> pn.Column:
        return self._layout
