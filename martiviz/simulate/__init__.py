"""A simulated runner whose truth is known."""

from martiviz.simulate.presets import PRESETS
from martiviz.simulate.runner import simulate_run
from martiviz.simulate.signals import simulate_signals
from martiviz.simulate.truths import Truth, truth

__all__ = ["PRESETS", "Truth", "simulate_run", "simulate_signals", "truth"]
