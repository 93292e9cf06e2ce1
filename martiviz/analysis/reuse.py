"""What still holds of one variable of a finished run, once a slider has changed the settings."""

import copy
from typing import NamedTuple

import numpy as np
import xarray as xr

from martiviz.analysis.core.engine import Past
from martiviz.analysis.core.whole_run import VariableMonitor
from martiviz.analysis.relevant.engine import RelevantEngine
from martiviz.analysis.settings import Settings


class Fed(NamedTuple):
    """A variable's monitor after the whole run, and what it gave."""

    part: VariableMonitor
    past: Past
    result: xr.Dataset | None = None
    """None until it has been made."""


def reused(fed: Fed, settings: Settings) -> Fed | None:
    """The same variable under its new settings, or None if they mean feeding it anew."""
    before, engine, past = fed.part.settings, fed.part.engine, fed.past
    if settings == before:  # as when the margin of another variable has moved
        return fed
    only_delta = settings == before.but(delta=settings.delta)
    if not only_delta or settings.pool or not isinstance(engine, RelevantEngine):
        return None
    part = copy.copy(fed.part)
    part.engine, evidence = engine.at_delta(settings.delta, past.evidence, past.context)
    part.settings, part.alarm_stride = settings, np.full_like(part.alarm_stride, np.nan)
    part.note_alarms(evidence, past.strides)
    return Fed(part, past._replace(evidence=evidence))
