"""The analysis of a session's strides so far, worked out once for all the tabs that watch it."""

import time
from weakref import WeakKeyDictionary

from martiviz.analysis.overview import Overview
from martiviz.live import Session, Status

# The work grows with the run, so it is spaced out to take at most this share of the time.
_BUSY_SHARE = 0.2


class _Latest:
    overview: Overview | None = None
    version: object = None
    episodes: object = ()
    rests_until = 0.0


_LATEST: WeakKeyDictionary[Session, _Latest] = WeakKeyDictionary()


def so_far(session: Session, status: Status) -> Overview | None:
    """The same object until there is something new to draw. None before the first stride."""
    latest, now = _LATEST.setdefault(session, _Latest()), time.monotonic()
    # An alarm or a recovery does not wait, or the chart would contradict the status above it.
    is_news = latest.episodes != status.episodes
    if is_news or (latest.version != session.version and now >= latest.rests_until):
        began = time.thread_time()
        latest.version, latest.episodes = session.version, status.episodes
        latest.overview = _analysed(session)
        latest.rests_until = now + (time.thread_time() - began) / _BUSY_SHARE
    return latest.overview


def _analysed(session: Session) -> Overview | None:
    """With all that the charts need worked out, so that its cost is counted."""
    if (run := session.run) is None:
        return None
    # Early in a run no channel has a verdict yet, and that is no error.
    overview = Overview(run, session.settings, session.verdicts.baseline, need_verdict=False)
    return overview if overview.channels and overview.drift else None
