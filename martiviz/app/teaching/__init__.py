"""The teaching tab. Each lesson also works alone in a notebook, and so does each plot."""

from martiviz.app.teaching import plots
from martiviz.app.teaching.learn import Learn
from martiviz.app.teaching.lessons import (
    AlphaLesson,
    BoundsLesson,
    CusumLesson,
    Planner,
    QuantileLesson,
)
from martiviz.app.teaching.pace import PaceLesson
from martiviz.app.teaching.repeated_testing import RepeatedTestingLesson

__all__ = [
    "AlphaLesson",
    "BoundsLesson",
    "CusumLesson",
    "Learn",
    "PaceLesson",
    "Planner",
    "QuantileLesson",
    "RepeatedTestingLesson",
    "plots",
]
