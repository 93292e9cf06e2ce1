"""Where a live session stands."""

from dataclasses import dataclass

from martiviz.analysis.verdicts import Verdict
from martiviz.live.judging import Alarm
from martiviz.live.verdicts import Episode

WAITING = "waiting"
SIGNAL_LOST = "signal lost"
NO_STRIDES = "no strides"
STOPPED = "stopped"
STATE_OF_STAGE = {
    "warm-up": "warming up",
    "reference": "learning the reference",
    "calibration": "calibrating",
    "monitoring": "monitoring",
}


@dataclass(frozen=True)
class Status:
    """A snapshot of a `Session`. Strides count from the latest restart of the baseline.

    Attributes
    ----------
    state
        "waiting", "warming up", "learning the reference", "calibrating", "monitoring",
        "signal lost", "no strides" (there is a signal, but no gait in it) or "stopped".
    stride, seconds
        The latest stride, and its time into the run or NaN.
    progress
        The strides that this stage has had, and those it needs (0 once monitoring).
    alarm_stride
        The `robust` alarm for the whole run. None if there is none.
    verdict, change
        That alarm as a sentence, and what changed in the channel that drives it. `robust` also
        alarms at a change of pace, so act on `answer`.
    alarms
        Every alarm of the chosen method and of `robust`, as (method, channel, stride). The channel
        is None for the whole run.
    faults
        Counts by kind.
    unsaved
        Strides that a full disk has not taken yet.
    problem
        One line on what is wrong with the disk or the source, or "".
    answer
        The verdict to act on, with its `state` and `caveats`. None before the first stride.
        It is what `verdict` gives for the strides so far, with `method="relevant"`, except that a
        doubt about the signal may come up to 25 strides later.
    episodes
        Each alarm of that verdict, as (alarm_stride, recovery_stride). The runner is changed now
        if the last has no recovery, which is None.

    Examples
    --------
    >>> import martiviz as mv
    >>> from martiviz.live import ReplaySource, Session
    >>> session = Session(ReplaySource(mv.simulate_run()), "run.mvlive")
    >>> session.status.state, session.status.alarm_stride
    ('waiting', None)
    >>> _ = session.stop()
    """

    state: str
    stride: int
    seconds: float
    progress: tuple[int, int]
    alarm_stride: int | None
    verdict: str
    change: str
    alarms: tuple[Alarm, ...]
    faults: dict[str, int]
    unsaved: int
    problem: str
    answer: Verdict | None = None
    episodes: tuple[Episode, ...] = ()
