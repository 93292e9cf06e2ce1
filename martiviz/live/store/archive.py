"""The files of one session: a recording for each baseline."""

import contextlib
from collections import Counter
from pathlib import Path

from martiviz.io.formats.live import Record
from martiviz.live.store.recording import RecordingFile

FAILED_WRITES = "full disk or failed write"


class Archive:
    """Saves its recordings in order, so that what is on disk is always the start of the run."""

    def __init__(self, first: RecordingFile, faults: Counter[str]) -> None:
        self._open, self._faults = [first], faults
        self.problem = ""

    @property
    def current(self) -> RecordingFile:
        return self._open[-1]

    @property
    def n_unsaved(self) -> int:
        return (
            sum(each.log.n_strides - min(each.saved.values(), default=0) for each in self._open)
            if self.problem
            else 0
        )

    def following(self, cursor: Record, faults: Counter[str]) -> RecordingFile:
        """A new file beside the current one, for a baseline that is learnt anew."""
        ended = self.current
        header = ended.log.header | {
            "part": ended.log.header.get("part", 1) + 1,
            "baseline": None,
            "cursor": cursor,
            "faults": dict(faults),
            "notes": [f"It follows {ended.path.name}, after a restart of the baseline."],
        }
        return RecordingFile.create(ended.next_path(), header)

    def go_on_in(self, following: RecordingFile) -> None:
        self.current.add({"kind": "continued", "file": following.path.name})
        self._open.append(following)

    def save(self) -> None:
        try:
            for recording in list(self._open):
                recording.save()
                if recording is not self.current:
                    self._open.pop(0).close()
        except OSError as error:
            if not self.problem:
                self._faults[FAILED_WRITES] += 1
            self.problem = (
                f"{self._open[0].path.name} cannot be written ({error.strerror}). Strides are "
                "kept in memory and still judged. Free some space, and they are saved."
            )
        else:
            self.problem = ""

    def close(self, discard_if_empty: bool) -> None:
        self.save()
        if self.problem:
            self.problem = self._rescue()
        for recording in self._open:
            recording.close()
        log = self.current.log
        if discard_if_empty and not (
            log.n_strides or log.marks or log.ratings or "part" in log.header
        ):
            with contextlib.suppress(OSError):
                self.current.path.unlink()

    def _rescue(self) -> str:
        lacks = f"{self._open[0].path.name} lacks the last {self.n_unsaved} strides."
        try:
            copies: list[Path] = [recording.rescue() for recording in self._open]
        except OSError:
            return f"{lacks} No copy could be written either. Free some space before the next run."
        return f"{lacks} Move the whole copy at {', '.join(map(str, copies))} to a safe place."
