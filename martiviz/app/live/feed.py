"""The analysis of a session's strides so far, worked out once for all the tabs that watch it."""

import time
from weakref import WeakKeyDictionary

from martiviz.analysis.overview import Overview
from martiviz.live import Session

# The work grows with the run, so it is spaced out to take at most this share of the time.
_BUSY_SHARE = 0.2


class _Latest:
    overview: Overview | None = None
    version: object = None
    rests_until = 0.0


_LATEST: WeakKeyDictionary[Session, _Latest] = WeakKeyDictionary()


def so_far(session: Session) -> Overview | None:
    """The same object until there is something new to draw. None before the first stride."""
    latest, began = _LATEST.setdefault(session, _Latest()), time.monotonic()
    if latest.version != (version := session.version) and began >= latest.rests_until:
        run, baseline = session.run, session.verdicts.baseline
        latest.version, latest.overview = version, None
        if run is not None:
            # Early in a run no channel has a verdict yet, and that is no error.
            overview = Overview(run, session.settings, baseline, need_verdict=False)
            # All that the charts need is worked out here, where its cost is counted.
            if overview.channels and overview.drift:
                latest.overview = overview
            latest.rests_until = began + (time.monotonic() - began) / _BUSY_SHARE
    return latest.overview
