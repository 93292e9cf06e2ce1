"""The analysis of a session's strides so far, worked out once for all the tabs that watch it."""

import time
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from martiviz.analysis.overview import Overview
from martiviz.app.charts.track import TimeAxis
from martiviz.live import Session
from martiviz.strides.conventions import stride_word

# The work grows with the run, so it is spaced out to take at most this share of the time.
_BUSY_SHARE = 0.2
_AXIS_STEP = 250


class SoFar(Overview):
    """Early in a run no channel has a verdict yet, and that is no error."""

    @cached_property
    def axis(self) -> TimeAxis:
        """It runs ahead of the runner, and grows in steps so that the charts hold still."""
        length = _AXIS_STEP * (1 + (self.run.sizes["stride"] + _AXIS_STEP // 5) // _AXIS_STEP)
        strides = np.arange(1, length + 1)
        return TimeAxis(stride_word(self.run).capitalize(), strides, strides.astype(float))


class _Latest:
    overview: SoFar | None = None
    version: object = None
    rests_until = 0.0


_LATEST: WeakKeyDictionary[Session, _Latest] = WeakKeyDictionary()


def so_far(session: Session) -> SoFar | None:
    """The same object until there is something new to draw. None before the first stride."""
    latest, began = _LATEST.setdefault(session, _Latest()), time.monotonic()
    if latest.version != (version := session.version) and began >= latest.rests_until:
        run, baseline = session.run, session.verdicts.baseline
        latest.version = version
        latest.overview = None if run is None else SoFar(run, session.settings, baseline, False)
        if latest.overview and latest.overview.channels:
            latest.rests_until = began + (time.monotonic() - began) / _BUSY_SHARE
    return latest.overview
