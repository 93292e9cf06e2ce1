"""Tells, stride by stride, when a runner's movement has changed."""

import importlib
from typing import TYPE_CHECKING, Any

from martiviz.analysis.baselines import baseline
from martiviz.analysis.detection import detect
from martiviz.analysis.drift import drift
from martiviz.analysis.episodes import episodes
from martiviz.analysis.explain.checks import checks
from martiviz.analysis.explain.phases import phases
from martiviz.analysis.explain.profiles import profile
from martiviz.analysis.false_alarms import false_alarm_probability
from martiviz.analysis.monitor import Monitor
from martiviz.analysis.verdicts import summary, verdict
from martiviz.errors import InputError
from martiviz.io import read, read_signals, save
from martiviz.simulate import simulate_run
from martiviz.stats import bounds

if TYPE_CHECKING:
    from martiviz import studies
    from martiviz.app import App

__version__ = "0.2.0"
__all__ = [
    "App",
    "InputError",
    "Monitor",
    "baseline",
    "bounds",
    "checks",
    "detect",
    "drift",
    "episodes",
    "false_alarm_probability",
    "phases",
    "profile",
    "read",
    "read_signals",
    "save",
    "simulate_run",
    "studies",
    "summary",
    "verdict",
]


def __getattr__(name: str) -> Any:
    """Load the app (and with it Panel) and the studies only when they are asked for."""
    if name == "App":
        return importlib.import_module("martiviz.app").App
    if name == "studies":
        return importlib.import_module("martiviz.studies")
    raise AttributeError(f"module 'martiviz' has no attribute {name!r}")
