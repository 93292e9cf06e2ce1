"""`Session`: a source, its recording and its verdicts, owned by the process."""

import math
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self, Unpack

import xarray as xr

from martiviz.analysis.settings import Settings, takes_settings
from martiviz.errors import InputError
from martiviz.io.borg import HIGHEST_RATING
from martiviz.io.formats.live import Log, Record
from martiviz.io.table import shown
from martiviz.keyword_types import AllSettings
from martiviz.live import status as states
from martiviz.live.sources.base import Source
from martiviz.live.status import Status
from martiviz.live.store.archive import Archive
from martiviz.live.store.intake import Intake, one_by_one
from martiviz.live.store.numbering import Cursor
from martiviz.live.store.resuming import OUTAGES, open_recording, outage_note
from martiviz.live.verdicts import Event, Verdicts

_POLL_S = 0.02
_FAULTS_EVERY_S = 1.0
_NO_STRIDES_S = 5.0
_LONGEST_MARK = 200


class Session:
    """Records the strides of a source, and judges them as `verdict` would.

    Parameters
    ----------
    source
        Where strides come from. The session closes it.
    recording
        A path that ends in ``.mvlive``. It must not exist, unless `resume` is set.
    resume
        Carry on the recording, with its state and its settings.
    on_event
        Called with a dict for each event, on the session's thread. It should return quickly.
    baseline, **settings
        As for `detect`.

    Examples
    --------
    >>> import math
    >>> import martiviz as mv
    >>> from martiviz.live import ReplaySource, Session
    >>> run = mv.simulate_run(600, onset=250, change="abrupt").sel(system=["imu"])
    >>> status = Session(ReplaySource(run, speed=math.inf), "run.mvlive").start().wait()
    >>> status.alarm_stride == mv.verdict(mv.read("run.mvlive"), method="robust").alarm_stride
    True
    """

    @takes_settings
    def __init__(
        self,
        source: Source,
        recording: str | os.PathLike[str],
        *,
        resume: bool = False,
        on_event: Callable[[Event], object] | None = None,
        baseline: xr.Dataset | xr.DataArray | None = None,
        **settings: Unpack[AllSettings],
    ) -> None:
        self.source, self._on_event, self._resumed = source, on_event, resume
        self._lock, self._stopping = threading.RLock(), threading.Event()
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None
        self._closed = False
        self._state, self._last_stride = states.WAITING, -math.inf
        self._own_faults: Counter[str] = Counter()
        self._faults_told = -math.inf
        self._state_told: dict[str, str] = {}
        try:
            opened, self.verdicts = open_recording(
                Path(recording), source.name, resume, baseline, settings
            )
        except InputError:
            source.close()
            raise
        log = opened.log
        self._archive = Archive(opened, self._own_faults)
        self._earlier_faults = log.faults
        self._intake = Intake(Cursor(**(log.cursor or {})), source, self._own_faults)
        if outage := outage_note(opened):
            opened.add({"kind": "note", "text": outage})
            self._own_faults[OUTAGES] += 1
            opened.add({"kind": "faults", "counts": dict(self._faults())})
        self._archive.save()
        self._tell(
            "resumed" if resume else "started",
            recording=str(self.path),
            settings=self.verdicts.given.settings.changed(),
            alarms=[alarm._asdict() for alarm in self.verdicts.alarms],
        )
        if outage:
            self._tell("note", text=outage)
        self._tell_state()
        if log.continued_in:  # the monitor died before the next file was begun
            self.restart_baseline()

    @property
    def settings(self) -> Settings:
        """Those in force: as given, less what does not fit the variables that have come."""
        return self.verdicts.settings

    @property
    def path(self) -> Path:
        """The file being written. Each restart of the baseline begins a new one."""
        return self._archive.current.path

    @property
    def run(self) -> xr.Dataset | None:
        """The strides so far, as `read` gives them from `path`. None before the first."""
        with self._lock:
            return self._log.to_run() if self._log.n_strides else None

    @property
    def version(self) -> object:
        """Changes when `run` has gained a whole stride, a rating or a mark."""
        with self._lock:
            log = self._log
            whole = min(log.given.values(), default=0)
            return self.path, whole, tuple(log.ratings.items()), len(log.marks), self._closed

    @property
    def status(self) -> Status:
        with self._lock:
            log, verdicts = self._log, self.verdicts
            return Status(
                self._state,
                log.n_strides,
                verdicts.seconds_at(log.n_strides),
                verdicts.progress,
                verdicts.alarm_stride,
                *verdicts.sentences,
                verdicts.alarms,
                dict(self._faults()),
                self._archive.n_unsaved,
                self._problem(),
                verdicts.answer,
                verdicts.episodes,
            )

    def start(self) -> Self:
        """Monitor in the background until the source ends or `stop` is called.

        Returns
        -------
        Session
            This one, at once.
        """
        with self._lock:
            self._check_open()
            if self._thread is None:
                self._thread = threading.Thread(
                    target=self._work, name="martiviz live", daemon=True
                )
                self._thread.start()
        return self

    def wait(self) -> Status:
        """Block until the session has ended, and raise the error that ended it, if any.

        Returns
        -------
        Status
            The last one.
        """
        while self._thread and self._thread.is_alive():
            self._thread.join(0.2)  # on Windows, Ctrl-C cannot interrupt an endless wait
        if self._error:
            raise self._error
        return self.status

    def stop(self) -> Status:
        """Record the last strides, and close the source and the recording.

        Returns
        -------
        Status
            The last one.
        """
        self._stopping.set()
        if self._thread is threading.current_thread():
            return self.status
        if self._thread is None:
            self._close()
        return self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def step(self) -> None:
        """Take what the source has now. `start` does this fifty times a second."""
        self._check_open()
        self._take(list(self.source.poll() or ()))

    def rate(self, borg: float | str) -> None:
        """Record the runner's Borg rating at the latest stride.

        Parameters
        ----------
        borg
            From 0 to 20. Text may have a decimal comma.
        """
        try:
            rating = float(str(borg).replace(",", "."))
        except ValueError:
            rating = math.nan
        if not 0 <= rating <= HIGHEST_RATING:
            raise InputError(
                f"The Borg rating is {shown(borg)}. Give a number from 0 to {HIGHEST_RATING}."
            )
        self._annotate("borg", rating=rating)

    def mark(self, text: str) -> None:
        """Record an event at the latest stride.

        Parameters
        ----------
        text
            A few words, such as "drink".
        """
        if not 0 < len(text := " ".join(str(text).split())) <= _LONGEST_MARK:
            raise InputError(
                f"The event has {len(text)} letters. Describe it in 1 to {_LONGEST_MARK}."
            )
        self._annotate("mark", text=text)

    def restart_baseline(self) -> None:
        """Learn the rested stride anew, in a new file. The strides so far stay in theirs."""
        with self._lock:
            self._check_open()
            ended, log = self.path, self._log
            if not (log.n_strides or log.header["baseline"]):
                return
            cursor = self._intake.cursor.from_one()
            following = self._archive.following(asdict(cursor), self._faults())
            self._end_rows()
            self._archive.go_on_in(following)
            self._intake.cursor = cursor
            self.verdicts = Verdicts(self._log, self.verdicts.given.settings, None)
            self._save()
            self._tell("restarted", recording=str(self.path), previous=str(ended))
            self._tell_state()

    @property
    def _log(self) -> Log:
        return self._archive.current.log

    def _check_open(self) -> None:
        if self._closed:
            raise InputError("The session has stopped. Start a new one, or resume its recording.")

    def _work(self) -> None:
        try:
            try:
                while not self.source.finished and not self._stopping.wait(_POLL_S):
                    self.step()
            finally:
                self._close()
        except Exception as error:
            self._error = error

    def _close(self) -> None:
        if self._closed:
            return
        try:
            self._take(list(self.source.close() or ()))
        finally:
            with self._lock:
                self._closed, self._state = True, states.STOPPED
                try:
                    self._end_rows()
                    self.verdicts.end()
                    self._tell_faults()
                finally:
                    self._archive.close(discard_if_empty=not self._resumed)
                    facts = {"unsaved": self._archive.n_unsaved, "problem": self._archive.problem}
                    self._tell("stopped", recording=str(self.path), **facts)

    def _take(self, given: Iterable[xr.Dataset]) -> None:
        with self._lock:
            recording, records = self._archive.current, []
            for stride in (stride for each in given for stride in one_by_one(each)):
                for record in self._intake.records(stride, recording.log):
                    recording.add(record)
                    records.append(record)
                    if record["kind"] == "note":
                        self._tell("note", text=record["text"])
                    if "" in record.get("legs", {}).values():
                        self._last_stride = time.monotonic()
            for note in (note for note in self.source.notes if note not in recording.log.notes):
                recording.add({"kind": "note", "text": note})
                self._tell("note", text=note)
            if time.monotonic() - self._faults_told > _FAULTS_EVERY_S:
                self._tell_faults()
            self._judge(records)
            self._tell_state()

    def _save(self) -> None:
        before = self._archive.problem
        self._archive.save()
        if before != (problem := self._archive.problem):
            self._tell("disk", saved=not problem, problem=problem)

    def _judge(self, records: list[Record]) -> None:
        """Strides are on disk before anything is said about them."""
        self._save()
        events = self.verdicts.advance()
        for record in (record for record in records if record["kind"] == "stride"):
            facts = {"stride": record["stride"], "time": record["time"], "left_out": record["legs"]}
            self._tell("stride", **facts, saved=not self._archive.problem)
        for event in events:
            self._tell(**event)

    def _end_rows(self) -> None:
        """Stop waiting for the leg that is behind."""
        if len(set(self._log.given.values())) > 1:
            self._archive.current.add({"kind": "break"})
            self._judge([])

    def _annotate(self, kind: str, **facts: Any) -> None:
        with self._lock:
            self._check_open()
            facts["stride"] = max(self._log.n_strides, 1)
            self._archive.current.add({"kind": kind, **facts})
            self._save()
            self._tell(kind, **facts, saved=not self._archive.problem)

    def _faults(self) -> Counter[str]:
        sourced, earlier = Counter(dict(self.source.faults)), self._earlier_faults
        # A file that is read again from its start shows its old faults again.
        sourced = earlier | sourced if self.source.repeatable else earlier + sourced
        return sourced + self._own_faults

    def _problem(self) -> str:
        failure = f"The monitor stopped: {self._error}" if self._error else ""
        return self._archive.problem or failure or ("" if self._closed else self.source.problem)

    def _tell_faults(self) -> None:
        if (faults := self._faults()) != self._log.faults:
            self._faults_told = time.monotonic()
            self._archive.current.add({"kind": "faults", "counts": dict(faults)})
            self._tell("faults", counts=dict(faults))

    def _tell_state(self) -> None:
        now, patience_s = time.monotonic(), self.source.patience_s
        self._state = states.STATE_OF_STAGE[self.verdicts.stage]
        if self._last_stride == -math.inf:
            self._state = states.WAITING
        elif now - max(self.source.heard, self._last_stride) > patience_s:
            self._state = states.SIGNAL_LOST
        elif now - self._last_stride > max(patience_s, _NO_STRIDES_S):
            self._state = states.NO_STRIDES
        if (facts := {"state": self._state, "problem": self.source.problem}) != self._state_told:
            self._state_told = facts
            self._tell("state", **facts)

    def _tell(self, event: str, **facts: Any) -> None:
        if self._on_event:
            self._on_event({"event": event, "stride": self._log.n_strides, **facts})
