"""The tab that holds the lessons."""

from typing import Any

import panel as pn
import param

from martiviz.app import theme
from martiviz.app.models.focus import Focus
from martiviz.app.teaching.base import Lesson
from martiviz.app.teaching.lessons import (
    AlphaLesson,
    BoundsLesson,
    CusumLesson,
    Planner,
    QuantileLesson,
)
from martiviz.app.teaching.pace import PaceLesson
from martiviz.app.teaching.repeated_testing import RepeatedTestingLesson
from martiviz.app.views.base import View
from martiviz.app.widgets import link, stack

LESSONS: dict[str, type[Lesson]] = {
    "1 Repeated testing": RepeatedTestingLesson,
    "2 The bounds": BoundsLesson,
    "3 Choosing α": AlphaLesson,
    "4 The quantile": QuantileLesson,
    "5 CUSUM": CusumLesson,
    "6 What matters": PaceLesson,
    "Plan a run": Planner,
}


class Learn(View):
    """Six lessons and the planning aid. They have their own controls, and use no recording.

    Parameters
    ----------
    topic
        The lesson on screen, by the words on its button.

    Examples
    --------
    >>> from martiviz.app.teaching import Learn
    >>> view = Learn()
    >>> view.topic = "2 The bounds"
    >>> view.lesson.p
    10
    """

    topic: Any = param.Selector(objects=list(LESSONS))

    def build(self) -> pn.Column:
        self._lessons: dict[str, Lesson] = {}
        self._main = stack(styles={"gap": "0"})
        topics = pn.widgets.RadioButtonGroup(
            options=list(LESSONS),
            stylesheets=[theme.CONTROL_CSS],
            margin=0,
            sizing_mode="stretch_width",
        )
        self.param.watch(self.refresh, "topic")
        self.param.watch(self._wake_only_the_shown, ["topic", "active"])
        return stack(link(topics, self, "topic"), self._main)

    @property
    def lesson(self) -> Lesson:
        """The lesson on screen. Each is built when it is first asked for."""
        if self.topic not in self._lessons:
            self._lessons[self.topic] = LESSONS[self.topic]()
        return self._lessons[self.topic]

    def draw(self, focus: Focus) -> None:
        if self._main.objects != [self.lesson.layout]:
            self._main.objects = [self.lesson.layout]

    def _wake_only_the_shown(self, *_: Any) -> None:
        for topic, lesson in self._lessons.items():
            lesson.active = self.active and topic == self.topic
