"""A simulated runner whose truth is known."""

from martiviz.simulate.presets import PRESETS
from martiviz.simulate.runner import simulate_run
from martiviz.simulate.signals import simulate_signals

__all__ = ["PRESETS", "simulate_run", "simulate_signals"]
